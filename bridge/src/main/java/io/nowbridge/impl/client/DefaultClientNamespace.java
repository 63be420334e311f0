package io.nowbridge.impl.client;

import io.nowbridge.ClientNamespace;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.runtime.TimeoutValidation;
import io.nowbridge.impl.typed.EventBusFunction;
import io.nowbridge.impl.typed.InterfaceProxies;
import io.nowbridge.impl.typed.MethodExposer;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A Java client's {@code now}. */
final class DefaultClientNamespace implements ClientNamespace, InterfaceProxies.Target {
  private final Vertx vertx;
  private final ClientSession session;
  private final FunctionCaller invoker;
  private final long timeout;

  DefaultClientNamespace(Vertx vertx, ClientSession session, FunctionCaller invoker, long timeout) {
    this.vertx = vertx;
    this.session = session;
    this.invoker = invoker;
    this.timeout = timeout;
  }

  @Override
  public Future<Void> set(String path, @Nullable Object value) {
    return attempt(() -> session.set(Path.parseWritable(path), invoker.values().toTree(value)));
  }

  @Override
  public <T> @Nullable T get(String path, Class<T> type) {
    return session.read(Path.parse(path), tree -> invoker.values().fromTree(tree, type));
  }

  @Override
  public Future<Void> remove(String path) {
    return attempt(() -> session.delete(Path.parseWritable(path)));
  }

  @Override
  public Future<Void> define(String path, NowFunction function) {
    return set(path, function);
  }

  @Override
  public Future<Void> expose(Object target) {
    return expose("", target);
  }

  @Override
  public Future<Void> expose(String path, Object target) {
    return defineAll(path, MethodExposer.annotated(vertx, target));
  }

  @Override
  public <T> Future<Void> expose(String path, Class<T> api, T target) {
    return defineAll(path, MethodExposer.ofInterface(vertx, api, target));
  }

  @Override
  public Future<Void> forward(String path, String address) {
    return define(path, EventBusFunction.to(vertx, address, session.limits().callTimeout()));
  }

  @Override
  public void send(String path, @Nullable Object... args) {
    send(Path.parseWritable(path), args);
  }

  @Override
  public void send(Path path, @Nullable Object[] args) {
    invoker.send(path, args);
  }

  @Override
  public <T> Future<T> call(String path, Class<T> type, @Nullable Object... args) {
    return CallResults.attempt(() -> invoker.call(Path.parseWritable(path), type, timeout, args));
  }

  @Override
  public Future<?> call(Path path, Type resultType, @Nullable Object[] args) {
    return invoker.call(path, resultType, timeout, args);
  }

  @Override
  public <T> T as(Class<T> api) {
    return InterfaceProxies.create(api, this);
  }

  @Override
  public ClientNamespace withTimeout(Duration timeout) {
    return new DefaultClientNamespace(vertx, session, invoker, TimeoutValidation.millis(timeout));
  }

  private Future<Void> defineAll(String path, Map<String, NowFunction> functions) {
    return attempt(
        () ->
            MethodExposer.below(path, functions)
                .forEach((at, f) -> session.set(at, invoker.export(f))));
  }

  private static Future<Void> attempt(Runnable write) {
    return CallResults.attempt(
        () -> {
          write.run();
          return Future.succeededFuture();
        });
  }
}
