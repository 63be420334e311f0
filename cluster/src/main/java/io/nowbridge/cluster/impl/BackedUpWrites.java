package io.nowbridge.cluster.impl;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.hazelcast.internal.serialization.Data;
import com.hazelcast.internal.util.ConcurrencyUtil;
import com.hazelcast.map.IMap;
import com.hazelcast.map.impl.MapEntries;
import com.hazelcast.map.impl.MapService;
import com.hazelcast.map.impl.operation.DeleteOperation;
import com.hazelcast.map.impl.operation.PutAllOperation;
import com.hazelcast.spi.impl.NodeEngine;
import com.hazelcast.spi.impl.operationservice.Operation;
import com.hazelcast.spi.impl.operationservice.impl.Invocation;
import com.hazelcast.spi.impl.operationservice.impl.OperationServiceImpl;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/**
 * Writes to a map that succeed only once the backup is acknowledged. {@link IMap} has none: its
 * {@code set} reports success after 5 s without one, and its {@code setAll} never waits for one.
 * The methods block only under Hazelcast's back pressure.
 *
 * <p>If the acknowledgement takes longer than {@code hazelcast.operation.backup.timeout.millis}, 5
 * s by default, the write is repeated, and any answer that depends on it keeps waiting.
 */
final class BackedUpWrites {
  /** Several, because a record's owner may hear later than we do that its backup has left. */
  private static final List<Long> REPEAT_DELAYS_MILLIS = List.of(20L, 250L, 1_000L);

  private static final class Attempt {
    final Operation operation;
    volatile boolean hurried;

    Attempt(Operation operation) {
      this.operation = operation;
    }
  }

  private final String map;
  private final NodeEngine engine;
  private final Set<Attempt> attempts = ConcurrentHashMap.newKeySet();

  BackedUpWrites(IMap<?, byte[]> map) {
    this.map = map.getName();
    this.engine = HazelcastInternals.engine(map);
  }

  /** Stores all or none. The keys must be of one partition. */
  CompletableFuture<Void> put(Map<Data, byte[]> puts) {
    if (puts.isEmpty()) {
      return CompletableFuture.completedFuture(null);
    }
    MapEntries entries = new MapEntries(puts.size());
    puts.forEach((key, value) -> entries.add(key, engine.toData(value)));
    return invoke(entries.getKey(0), () -> new PutAllOperation(map, entries, false));
  }

  CompletableFuture<Void> delete(List<Data> keys) {
    return CompletableFuture.allOf(
        keys.stream()
            .map(key -> invoke(key, () -> new DeleteOperation(map, key, false)))
            .toArray(CompletableFuture<?>[]::new));
  }

  /** Repeats the writes that lack only their backup: they would wait 5 s if that member had it. */
  void memberLeft() {
    for (long delay : REPEAT_DELAYS_MILLIS) {
      CompletableFuture.delayedExecutor(
              delay, MILLISECONDS, ConcurrencyUtil.getDefaultAsyncExecutor())
          .execute(() -> List.copyOf(attempts).forEach(this::hurry));
    }
  }

  /** One that the owner has not answered is left alone, since it could land after a later write. */
  private void hurry(Attempt attempt) {
    Invocation<?> invocation =
        ((OperationServiceImpl) engine.getOperationService())
            .getInvocationRegistry()
            .get(attempt.operation.getCallId());
    if (invocation != null) {
      attempt.hurried = true;
      invocation.detectAndHandleBackupTimeout(0);
    }
  }

  private CompletableFuture<Void> invoke(Data key, Supplier<Operation> operation) {
    Attempt attempt = new Attempt(operation.get());
    CompletableFuture<Object> answer =
        engine
            .getOperationService()
            .createInvocationBuilder(
                MapService.SERVICE_NAME,
                attempt.operation,
                engine.getPartitionService().getPartitionId(key))
            .setFailOnIndeterminateOperationState(true)
            .setAsync()
            .invoke();
    attempts.add(attempt);
    CompletableFuture<Void> result = new CompletableFuture<>();
    // Hazelcast runs a plain handle() on a pool, which would cost a thread switch.
    var unused =
        answer.handleAsync(
            (value, error) -> {
              attempts.remove(attempt);
              return error == null ? result.complete(null) : result.completeExceptionally(error);
            },
            Runnable::run);
    return result.exceptionallyComposeAsync(
        error -> attempt.hurried ? invoke(key, operation) : CompletableFuture.failedFuture(error),
        ConcurrencyUtil.getDefaultAsyncExecutor());
  }
}
