package io.nowbridge.impl.move;

import io.nowbridge.NowException;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/** Reads a dead node's records and decodes them off the loop. Used under the lock. */
final class BackupReader {
  private static final Logger LOG = LoggerFactory.getLogger(BackupReader.class);
  private static final long TIMEOUT = 5_000;
  private static final int ATTEMPTS = 3;
  private static final long RETRY_DELAY = 200;

  private final NodeGuard guard;
  private final DeadNodes deadNodes;

  BackupReader(NodeGuard guard, DeadNodes deadNodes) {
    this.guard = guard;
    this.deadNodes = deadNodes;
  }

  /**
   * If the store cannot answer, it counts as empty. Nothing comes if the node turns out to live.
   */
  <T> void read(
      DeadNodes.Death death,
      Supplier<CompletionStage<Map<String, byte[]>>> records,
      Function<Map<String, byte[]>, T> decode,
      Consumer<T> then) {
    read(death, records, decode, then, ATTEMPTS);
  }

  private <T> void read(
      DeadNodes.Death death,
      Supplier<CompletionStage<Map<String, byte[]>>> records,
      Function<Map<String, byte[]>, T> decode,
      Consumer<T> then,
      int attemptsLeft) {
    assert LockAssertions.isExclusive();
    CompletableFuture<Map<String, byte[]>> read =
        attemptsLeft == 0
            ? CompletableFuture.completedFuture(Map.of())
            : records.get().toCompletableFuture().copy();
    guard.after(
        TIMEOUT,
        () ->
            read.completeExceptionally(new NowException(ErrorCodes.TIMEOUT, "No answer in time")));
    guard.when(
        read.thenCompose(found -> guard.machine().offload(() -> decode.apply(found))),
        result -> {
          if (deadNodes.isCurrent(death)) {
            then.accept(result);
          }
        },
        error -> {
          LOG.warn("Could not read the backup of " + death.peer + ": " + error);
          if (deadNodes.isCurrent(death) && attemptsLeft > 0) {
            guard.after(RETRY_DELAY, () -> read(death, records, decode, then, attemptsLeft - 1));
          }
        });
  }
}
