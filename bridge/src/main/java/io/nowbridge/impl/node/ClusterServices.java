package io.nowbridge.impl.node;

import io.nowbridge.impl.link.MessageBus;
import io.nowbridge.impl.store.ClusterStore;
import io.vertx.core.buffer.Buffer;
import java.util.Collection;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The message bus and the shared store through which a node takes part in a cluster. */
public record ClusterServices(MessageBus bus, ClusterStore store) {
  /** For a node on its own: a bus that reaches nobody, and a store that holds nothing. */
  public static final ClusterServices NONE = new ClusterServices(new NoBus(), new NoStore());

  private static <T> CompletionStage<T> done(@Nullable T result) {
    return CompletableFuture.completedStage(result);
  }

  private static final class NoBus implements MessageBus {
    @Override
    public CompletionStage<Void> listen(String node, Consumer<Buffer> receiver) {
      return done(null);
    }

    @Override
    public void send(String node, Buffer batch) {}

    @Override
    public CompletionStage<Void> close() {
      return done(null);
    }

    @Override
    public String advertisedAddress() {
      return "";
    }

    @Override
    public String addressOf(String node) {
      return node;
    }
  }

  private static final class NoStore implements ClusterStore {
    @Override
    public String memberId() {
      return "";
    }

    @Override
    public Set<String> members() {
      return Set.of();
    }

    @Override
    public void onMembersChanged(Runnable listener) {}

    @Override
    public CompletionStage<Boolean> restoreConsumers(String address) {
      return done(false);
    }

    @Override
    public CompletionStage<Void> register(String node, String description) {
      return done(null);
    }

    @Override
    public CompletionStage<Map<String, String>> registered() {
      return done(Map.of());
    }

    @Override
    public CompletionStage<Void> forget(String node) {
      return done(null);
    }

    @Override
    public CompletionStage<Void> write(
        String node, Map<String, byte[]> puts, Collection<String> removals) {
      return done(null);
    }

    @Override
    public CompletionStage<Map<String, byte[]>> read(String node, String prefix) {
      return done(Map.of());
    }

    @Override
    public void close() {}
  }
}
