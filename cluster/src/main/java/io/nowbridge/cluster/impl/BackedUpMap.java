package io.nowbridge.cluster.impl;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.hazelcast.internal.serialization.Data;
import com.hazelcast.map.IMap;
import com.hazelcast.map.impl.MapService;
import com.hazelcast.map.impl.operation.DeleteOperation;
import com.hazelcast.map.impl.operation.GetOperation;
import com.hazelcast.map.impl.operation.PutIfAbsentOperation;
import com.hazelcast.map.impl.operation.RemoveIfSameOperation;
import com.hazelcast.map.impl.operation.RemoveOperation;
import com.hazelcast.map.impl.operation.ReplaceIfSameOperation;
import com.hazelcast.map.impl.operation.SetOperation;
import com.hazelcast.map.impl.operation.SetWithExpiryOperation;
import com.hazelcast.map.impl.proxy.MapProxyImpl;
import com.hazelcast.map.impl.record.Record;
import com.hazelcast.partition.strategy.StringPartitioningStrategy;
import com.hazelcast.spi.impl.NodeEngine;
import com.hazelcast.spi.impl.operationservice.Operation;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A map of bytes whose writes fail unless their backup confirms them, whatever Hazelcast's
 * properties say. What follows the {@code @} in a key chooses its partition.
 *
 * <p>It sends Hazelcast's own operations: {@link IMap} has no asynchronous compare-and-set, and an
 * entry processor would need our classes on every member.
 */
final class BackedUpMap {
  private static final long RETRY_PAUSE_MILLIS = 100;

  private final IMap<String, byte[]> map;
  private final String name;
  private final NodeEngine engine;
  private final HazelcastOperations operations;
  private final Executor results;

  BackedUpMap(IMap<String, byte[]> map, HazelcastOperations operations, Executor results) {
    this.map = map;
    this.name = map.getName();
    this.engine = ((MapProxyImpl<String, byte[]>) map).getNodeEngine();
    this.operations = operations;
    this.results = results;
  }

  CompletionStage<byte @Nullable []> get(String key) {
    return invoke(key, data -> new GetOperation(name, data));
  }

  CompletionStage<?> set(String key, byte[] value) {
    return invoke(key, data -> new SetOperation(name, data, data(value)));
  }

  CompletionStage<?> set(String key, byte[] value, Duration life) {
    return invoke(
        key,
        data -> new SetWithExpiryOperation(name, data, data(value), life.toMillis(), Record.UNSET));
  }

  CompletionStage<?> delete(String key) {
    return invoke(key, data -> new DeleteOperation(name, data, false));
  }

  /** Deletes a value and gives it. */
  CompletionStage<byte @Nullable []> take(String key) {
    return invoke(key, data -> new RemoveOperation(name, data));
  }

  CompletionStage<Boolean> create(String key, byte[] value) {
    return invoke(key, data -> new PutIfAbsentOperation(name, data, data(value)))
        .thenApply(Objects::isNull);
  }

  CompletionStage<Boolean> replace(String key, byte[] expected, byte[] value) {
    return invoke(key, data -> new ReplaceIfSameOperation(name, data, data(expected), data(value)));
  }

  CompletionStage<Boolean> remove(String key, byte[] expected) {
    return invoke(key, data -> new RemoveIfSameOperation(name, data, data(expected)));
  }

  /** Runs a query, which blocks, on a worker. */
  <T> CompletionStage<T> query(Function<IMap<String, byte[]>, T> query) {
    return onResults(operations.startOnWorker(() -> completedFuture(query.apply(map))));
  }

  private <T> CompletionStage<T> invoke(String key, Function<Data, Operation> operation) {
    return onResults(
        operations.start(
            () -> {
              Data data =
                  engine.getSerializationService().toData(key, StringPartitioningStrategy.INSTANCE);
              int partition = engine.getPartitionService().getPartitionId(data);
              return engine
                  .getOperationService()
                  .createInvocationBuilder(
                      MapService.SERVICE_NAME, operation.apply(data), partition)
                  .setFailOnIndeterminateOperationState(true)
                  .setTryPauseMillis(RETRY_PAUSE_MILLIS)
                  .setAsync()
                  .<T>invoke();
            }));
  }

  /** Hazelcast may answer on an I/O thread, where no further operation may start. */
  private <T> CompletionStage<T> onResults(CompletionStage<T> stage) {
    return stage.whenCompleteAsync((value, failure) -> {}, results);
  }

  private Data data(byte[] value) {
    return engine.getSerializationService().toData(value);
  }
}
