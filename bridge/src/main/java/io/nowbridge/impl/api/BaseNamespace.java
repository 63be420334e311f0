package io.nowbridge.impl.api;

import io.nowbridge.Namespace;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.namespace.LayeredClientView;
import io.nowbridge.impl.namespace.SharedLayer;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.runtime.AnswerAggregator;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.MemoryBudgets;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.typed.EventBusFunction;
import io.nowbridge.impl.typed.InterfaceProxies;
import io.nowbridge.impl.typed.MethodExposer;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.lang.reflect.Type;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** The base of client and group namespaces. It parses paths, converts values and checks writes. */
abstract class BaseNamespace implements Namespace, InterfaceProxies.Target {
  /** A variable travels between nodes and into the backup in one piece. */
  private static final int MAX_VALUE_SIZE = 16 << 20;

  final NodeFacade facade;

  /** In milliseconds, or 0 for the default. */
  final long timeout;

  BaseNamespace(NodeFacade facade, long timeout) {
    this.facade = facade;
    this.timeout = timeout;
  }

  // These three run under the lock.

  /**
   * @param value null to remove
   */
  abstract void write(Path path, @Nullable EncodedValue value, ResultCallback done);

  abstract LayeredClientView view();

  abstract void sendEncoded(Path path, EncodedValue args);

  /** Whether this writes to clients' own layers rather than to a group's layer. */
  abstract boolean isPersonal();

  abstract Future<Void> defineAll(Map<Path, NowFunction> functions);

  /** Makes the call for a typed proxy's method that returns a result. */
  abstract Future<?> request(Path path, Type resultType, @Nullable Object[] args);

  @Override
  public Future<Void> set(String path, @Nullable Object value) {
    return CallResults.attempt(
        () -> {
          Path parsed = Path.parseWritable(path);
          EncodedValue encoded =
              new EncodedValue(facade.functions.toStored(parsed, value, isPersonal()));
          if (encoded.size() > MAX_VALUE_SIZE) {
            throw new NowException(
                ErrorCodes.TOO_LARGE, "A value may be " + MAX_VALUE_SIZE + " bytes");
          }
          if (parsed.size() + Trees.depth(encoded.value())
              > facade.nodeContext.options().getMaxDepth()) {
            throw facade.nodeContext.settings().tooDeep();
          }
          long heap = SharedLayer.heapOf(parsed, encoded.value());
          return facade.change(
              answer -> {
                facade.produce();
                reserve(parsed, heap);
                write(parsed, encoded, answer);
              });
        });
  }

  /** Throws if the node has no memory for a value, unless it replaces one that is no smaller. */
  private void reserve(Path path, long heap) {
    MemoryBudgets memory = facade.nodeContext.memory();
    if (memory.groups.fits(heap)) {
      // A group's layer counts itself. The clients' variables are added up anew a few times a
      // second.
      memory.clientVariables.add(isPersonal() ? heap : 0);
      return;
    }
    Object old = view().get(path);
    if (old == Trees.ABSENT || SharedLayer.heapOf(path, old) < heap) {
      throw memory.groups.refuse("more variables");
    }
  }

  @Override
  public <T> @Nullable T get(String path, Class<T> type) {
    Path parsed = Path.parse(path);
    return facade.bindings.read(() -> read(parsed), type);
  }

  /** Runs under the lock. */
  @Nullable Object read(Path path) {
    return view().get(path);
  }

  @Override
  public Future<Void> remove(String path) {
    return facade.change(answer -> write(Path.parseWritable(path), null, answer));
  }

  @Override
  public Future<Void> define(String path, NowFunction function) {
    return CallResults.attempt(() -> defineAll(Map.of(Path.parseWritable(path), function)));
  }

  @Override
  public Future<Void> expose(Object target) {
    return expose("", target);
  }

  @Override
  public Future<Void> expose(String path, Object target) {
    return defineBelow(path, MethodExposer.annotated(vertx(), target));
  }

  @Override
  public <T> Future<Void> expose(String path, Class<T> api, T target) {
    return defineBelow(path, MethodExposer.ofInterface(vertx(), api, target));
  }

  private Future<Void> defineBelow(String path, Map<String, NowFunction> byName) {
    return CallResults.attempt(() -> defineAll(MethodExposer.below(path, byName)));
  }

  @Override
  public Future<Void> forward(String path, String address) {
    return define(
        path, EventBusFunction.to(vertx(), address, facade.nodeContext.options().getCallTimeout()));
  }

  @Override
  public void send(String path, @Nullable Object... args) {
    send(Path.parseWritable(path), args);
  }

  @Override
  public void send(Path path, @Nullable Object[] args) {
    EncodedValue encoded = facade.bindings.encodeArgs(args);
    facade.send(() -> sendEncoded(path, encoded));
  }

  @Override
  public <T> T as(Class<T> api) {
    return InterfaceProxies.create(api, this);
  }

  @Override
  public Future<?> call(Path path, Type resultType, @Nullable Object[] args) {
    return CallResults.attempt(() -> request(path, resultType, args));
  }

  /** Puts a value into one client's own layer, or removes it. Call under the lock. */
  void edit(
      String client,
      Path path,
      @Nullable EncodedValue value,
      boolean isDefinition,
      ResultCallback done) {
    assert LockAssertions.isExclusive();
    facade.model.entries.ask(client, new EntryAction.Put(path, value, isDefinition), done);
  }

  /** Defines functions in the own layers of some clients, as closures of this node. */
  Future<Void> defineFor(
      Supplier<Collection<String>> clients,
      Map<Path, NowFunction> functions,
      UnaryOperator<ResultCallback> tolerance) {
    Map<Path, EncodedValue> handles = new LinkedHashMap<>();
    functions.forEach(
        (path, function) ->
            handles.put(path, new EncodedValue(facade.functions.export(function, path, true))));
    return facade.change(
        answer -> {
          AnswerAggregator all = new AnswerAggregator(answer);
          for (String client : clients.get()) {
            handles.forEach(
                (path, handle) -> edit(client, path, handle, true, tolerance.apply(all.expect())));
          }
          all.start();
        });
  }

  void callClient(String client, Path path, EncodedValue args, @Nullable ResultCallback answer) {
    long millis = facade.nodeContext.settings().timeout(timeout);
    facade.model.entries.ask(client, new EntryAction.Call(path, args, millis), answer);
  }

  private Vertx vertx() {
    return facade.platform.vertx();
  }
}
