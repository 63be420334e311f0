package io.nowbridge.cluster.impl;

import static com.hazelcast.map.impl.EntryRemovingProcessor.ENTRY_REMOVING_PROCESSOR;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.stream.Collectors.toSet;

import com.hazelcast.internal.serialization.Data;
import com.hazelcast.map.IMap;
import com.hazelcast.map.impl.MapService;
import com.hazelcast.map.impl.PartitionContainer;
import com.hazelcast.map.impl.operation.DeleteOperation;
import com.hazelcast.map.impl.operation.GetOperation;
import com.hazelcast.map.impl.operation.MultipleEntryOperation;
import com.hazelcast.map.impl.operation.PutIfAbsentOperation;
import com.hazelcast.map.impl.operation.RemoveIfSameOperation;
import com.hazelcast.map.impl.operation.ReplaceIfSameOperation;
import com.hazelcast.map.impl.operation.SetOperation;
import com.hazelcast.map.impl.operation.SetWithExpiryOperation;
import com.hazelcast.map.impl.record.Record;
import com.hazelcast.map.impl.recordstore.RecordStore;
import com.hazelcast.partition.strategy.StringPartitioningStrategy;
import com.hazelcast.spi.impl.NodeEngine;
import com.hazelcast.spi.impl.operationservice.Operation;
import com.hazelcast.spi.impl.operationservice.impl.InvocationFuture;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A map of bytes whose writes fail unless their backups acknowledge them, whatever Hazelcast's
 * properties say, and unless those backups make up the {@link RoomQuorum}. What follows the
 * {@code @} in a key chooses its partition.
 *
 * <p>It sends Hazelcast's own operations: {@link IMap} has no asynchronous compare-and-set, and an
 * entry processor of ours would need our classes on every member.
 */
final class BackedUpMap {
  private static final long RETRY_PAUSE_MILLIS = 100;

  private final IMap<String, byte[]> map;
  private final String name;
  private final NodeEngine engine;
  private final HazelcastOperations operations;
  private final Executor results;
  private final RoomQuorum quorum;

  BackedUpMap(
      IMap<String, byte[]> map,
      HazelcastOperations operations,
      Executor results,
      RoomQuorum quorum) {
    this.map = map;
    this.name = map.getName();
    this.engine = HazelcastInternals.engine(map);
    this.operations = operations;
    this.results = results;
    this.quorum = quorum;
  }

  CompletionStage<byte @Nullable []> get(String key) {
    return invoke(key, data -> new GetOperation(name, data));
  }

  CompletionStage<?> set(String key, byte[] value) {
    return write(key, data -> new SetOperation(name, data, data(value)), answer -> true);
  }

  CompletionStage<?> set(String key, byte[] value, Duration life) {
    return write(
        key,
        data -> new SetWithExpiryOperation(name, data, data(value), life.toMillis(), Record.UNSET),
        answer -> true);
  }

  /** For garbage only, as is {@link #deleteAll}: a copy that misses the deletion does no harm. */
  CompletionStage<?> delete(String key) {
    return invoke(key, data -> new DeleteOperation(name, data, false));
  }

  /** One operation for keys of one partition, which may be absent. There must be at least one. */
  CompletionStage<?> deleteAll(List<String> keys) {
    Set<Data> all = keys.stream().map(this::keyData).collect(toSet());
    return invoke(
        keys.get(0), first -> new MultipleEntryOperation(name, all, ENTRY_REMOVING_PROCESSOR));
  }

  CompletionStage<Boolean> create(String key, byte[] value) {
    return write(key, data -> new PutIfAbsentOperation(name, data, data(value)), Objects::isNull)
        .thenApply(Objects::isNull);
  }

  CompletionStage<Boolean> replace(String key, byte[] expected, byte[] value) {
    return write(
        key,
        data -> new ReplaceIfSameOperation(name, data, data(expected), data(value)),
        Boolean.TRUE::equals);
  }

  CompletionStage<Boolean> remove(String key, byte[] expected) {
    return write(
        key, data -> new RemoveIfSameOperation(name, data, data(expected)), Boolean.TRUE::equals);
  }

  /** Returns how many backups this member made before. */
  int raiseBackupCount(int backups) {
    return HazelcastInternals.raiseBackupCount(map, backups);
  }

  /** Writes each value over itself, unless somebody else writes it first. */
  CompletionStage<?> rewriteAll() {
    return query(all -> List.copyOf(all.keySet()))
        .thenCompose(keys -> AsyncLoops.each(keys, this::rewrite));
  }

  /**
   * Roughly the heap that this member's entries and backups take. It reads the record stores,
   * because the public statistics are off for these maps and cannot be turned on in a running
   * cluster.
   */
  long localHeap(int overheadPerEntry) {
    long bytes = 0;
    MapService service = engine.getService(MapService.SERVICE_NAME);
    for (PartitionContainer partition : service.getMapServiceContext().getPartitionContainers()) {
      RecordStore<?> records = partition.getExistingRecordStore(name);
      if (records != null) {
        bytes += records.getOwnedEntryCost() + (long) overheadPerEntry * records.size();
      }
    }
    return bytes;
  }

  /** Runs a query, which blocks, on a worker. */
  <T> CompletionStage<T> query(Function<IMap<String, byte[]>, T> query) {
    return onResults(operations.startOnWorker(() -> completedFuture(query.apply(map))));
  }

  private CompletionStage<Boolean> rewrite(String key) {
    return get(key)
        .thenCompose(value -> value == null ? completedFuture(false) : replace(key, value, value));
  }

  private <T> CompletionStage<T> invoke(String key, Function<Data, Operation> operation) {
    return write(key, operation, answer -> false);
  }

  /**
   * @param changed tells from the answer whether anything was written, and so needs backups
   */
  private <T> CompletionStage<T> write(
      String key, Function<Data, Operation> operation, Predicate<T> changed) {
    return onResults(
        operations.start(
            () -> {
              quorum.checkPresent();
              InvocationFuture<T> answer = send(key, operation);
              return answer.thenApplyAsync(
                  value -> {
                    // Without a quorum, the answer may come from a partition that has lost its
                    // data.
                    quorum.checkPresent();
                    if (changed.test(value)) {
                      quorum.checkBackups(HazelcastInternals.acknowledgedBackups(answer));
                    }
                    return value;
                  },
                  Runnable::run);
            }));
  }

  private <T> InvocationFuture<T> send(String key, Function<Data, Operation> operation) {
    Data data = keyData(key);
    int partition = engine.getPartitionService().getPartitionId(data);
    return engine
        .getOperationService()
        .createInvocationBuilder(MapService.SERVICE_NAME, operation.apply(data), partition)
        .setFailOnIndeterminateOperationState(true)
        .setTryPauseMillis(RETRY_PAUSE_MILLIS)
        .setAsync()
        .invoke();
  }

  /** Hazelcast may answer on an I/O thread, where no further operation may start. */
  private <T> CompletionStage<T> onResults(CompletionStage<T> stage) {
    return stage.whenCompleteAsync((value, failure) -> {}, results);
  }

  private Data keyData(String key) {
    return engine.getSerializationService().toData(key, StringPartitioningStrategy.INSTANCE);
  }

  private Data data(byte[] value) {
    return engine.getSerializationService().toData(value);
  }
}
