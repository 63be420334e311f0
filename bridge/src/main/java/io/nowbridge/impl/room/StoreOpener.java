package io.nowbridge.impl.room;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.Errors;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Opens the node's store when it is first needed, and once. Used under the lock. */
final class StoreOpener {
  private final Basics basics;
  private final Function<NowOptions, RoomStore> stores;
  private @Nullable CompletionStage<RoomStore> opening;
  private @Nullable String url;

  /**
   * @param stores blocks, and throws with one clear line
   */
  StoreOpener(Basics basics, Function<NowOptions, RoomStore> stores) {
    this.basics = basics;
    this.stores = stores;
  }

  void open(Consumer<RoomStore> opened, Answer failed) {
    NowOptions options = basics.options();
    if (opening == null) {
      url = options.getRoomStore();
      opening = basics.machine().offload(() -> stores.apply(options));
    } else if (!Objects.equals(url, options.getRoomStore())) {
      failed.fail(Errors.badArgument("The option roomStore came after rooms had begun without it"));
      return;
    }
    CompletionStage<RoomStore> attempt = opening;
    basics
        .turns()
        .when(
            attempt,
            opened,
            failure -> {
              opening = attempt.equals(opening) ? null : opening;
              failed.fail(new NowException(Errors.UNAVAILABLE, Vault.messageOf(failure)));
            });
  }

  /** Leaves this node's rooms to others at once, and closes the store. Never fails. */
  CompletionStage<Boolean> close() {
    if (opening == null) {
      return CompletableFuture.completedStage(false);
    }
    return opening
        .thenCompose(store -> store.disown(basics.self()).handle((done, failure) -> store))
        .thenCompose(
            store ->
                basics
                    .machine()
                    .offload(
                        () -> {
                          store.close();
                          return true;
                        }))
        .exceptionally(failure -> false);
  }
}
