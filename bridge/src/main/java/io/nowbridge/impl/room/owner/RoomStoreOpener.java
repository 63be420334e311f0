package io.nowbridge.impl.room.owner;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Opens the node's room store once, when it is first needed. Used under the lock. */
public final class RoomStoreOpener {
  private final NodeContext nodeContext;
  private final Function<NowOptions, RoomStore> stores;
  private @Nullable CompletionStage<RoomStore> opening;
  private @Nullable String url;

  /**
   * @param stores opens a store. It blocks, and what it throws has a message that an operator can
   *     read
   */
  public RoomStoreOpener(NodeContext nodeContext, Function<NowOptions, RoomStore> stores) {
    this.nodeContext = nodeContext;
    this.stores = stores;
  }

  public void open(Consumer<RoomStore> opened, ResultCallback failed) {
    assert LockAssertions.isExclusive();
    NowOptions options = nodeContext.options();
    if (opening == null) {
      url = options.getRoomStore();
      opening = nodeContext.machine().offload(() -> stores.apply(options));
    } else if (!Objects.equals(url, options.getRoomStore())) {
      failed.fail(
          ErrorCodes.badArgument("The option roomStore came after rooms had begun without it"));
      return;
    }
    CompletionStage<RoomStore> attempt = opening;
    nodeContext
        .guard()
        .when(
            attempt,
            opened,
            failure -> {
              opening = attempt.equals(opening) ? null : opening;
              failed.fail(
                  new NowException(ErrorCodes.UNAVAILABLE, CommitBatcher.messageOf(failure)));
            });
  }

  /** Leaves this node's rooms to others at once, and closes the store. Never fails. */
  public CompletionStage<Boolean> close() {
    if (opening == null) {
      return CompletableFuture.completedStage(false);
    }
    return opening
        .thenCompose(store -> store.disown(nodeContext.self()).handle((done, failure) -> store))
        .thenCompose(
            store ->
                nodeContext
                    .machine()
                    .offload(
                        () -> {
                          store.close();
                          return true;
                        }))
        .exceptionally(failure -> false);
  }
}
