package io.nowbridge.impl.client;

import static io.nowbridge.impl.config.OptionRules.require;

import io.nowbridge.ClientNamespace;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.client.NowClient;
import io.nowbridge.client.NowClientOptions;
import io.nowbridge.client.RoomList;
import io.nowbridge.impl.config.LibraryVersions;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Closeable;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.logging.LoggerFactory;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The Java client. It reconnects its session until it is closed. Its own state lives on one
 * context.
 */
public final class DefaultClient implements NowClient, ClientConnection.Owner, ClientSession.Host {
  private final ContextInternal context;
  private final ClientListeners listeners;
  private final ClientSession session;
  private final FunctionCaller invoker;
  private final ClientNamespace now;
  private final WebSocketConnector connector;
  private final Backoff backoff;
  private final long connectTimeout;
  private final int reconnectAttempts;
  private final @Nullable Object auth;
  private final @Nullable Supplier<Future<?>> authSupplier;
  private final Promise<Void> firstReady;
  private final Promise<Void> stopped = Promise.promise();
  private final AtomicBoolean flushDue = new AtomicBoolean();

  /** A field, because Vert.x holds its hooks weakly. */
  private final Closeable closeHook = done -> close().onComplete(done);

  private @Nullable ClientConnection link;
  private volatile boolean connected;
  private boolean everConnected;
  private volatile boolean stopping;
  private long openedAt;
  private int retries;
  private boolean outageReported;
  private long retryTimer = -1;

  public DefaultClient(Vertx vertx, NowClientOptions options) {
    check(options);
    // Only a warning, since a client uses little of Vert.x and may well work.
    String problem = LibraryVersions.vertxProblem();
    if (problem != null) {
      LoggerFactory.getLogger(NowClient.class).warn(problem);
    }
    context = ((ContextInternal) vertx.getOrCreateContext()).unwrap();
    listeners = new ClientListeners(context::inThread);
    session = new ClientSession(context, options.getMaxQueueSize(), listeners, this);
    invoker = new FunctionCaller(context, session);
    now = new DefaultClientNamespace(vertx, session, invoker, 0);
    connector = new WebSocketConnector(context, options);
    backoff = new Backoff(options.getReconnectDelay(), options.getMaxReconnectDelay());
    connectTimeout = options.getConnectTimeout();
    reconnectAttempts = options.getReconnectAttempts();
    auth = invoker.values().toTree(options.getAuth());
    authSupplier = options.getAuthSupplier();
    firstReady = context.promise();
    listeners.ready.add(v -> listeners.later(firstReady::tryComplete));
    context.addCloseHook(closeHook);
  }

  private static void check(NowClientOptions options) {
    require(!options.getUrls().isEmpty(), "urls needs at least one URL");
    require(options.getConnectTimeout() > 0, "connectTimeout must be positive");
    require(options.getReconnectDelay() > 0, "reconnectDelay must be positive");
    require(
        options.getMaxReconnectDelay() >= options.getReconnectDelay(),
        "maxReconnectDelay must not be less than reconnectDelay");
    require(options.getReconnectAttempts() >= 0, "reconnectAttempts must not be negative");
    require(options.getMaxQueueSize() > 0, "maxQueueSize must be positive");
    require(
        options.getAuth() == null || options.getAuthSupplier() == null,
        "auth cannot be combined with authSupplier");
  }

  @Override
  public ClientNamespace now() {
    return now;
  }

  @Override
  public ClientRoom room(String type, String id) {
    return DefaultRoom.of(session.rooms, type, id);
  }

  @Override
  public Future<ClientRoom> joinAny(
      String type,
      Map<String, ?> where,
      Handler<ClientRoom> prepare,
      int history,
      @Nullable Object... args) {
    return CallResults.attempt(
        () -> new JoinAnyRequest(session, type, where, prepare, history, args).start());
  }

  @Override
  public RoomList rooms(String type, Map<String, ?> where, @Nullable String after, int limit) {
    return DefaultRoomList.open(session, type, where, after, limit);
  }

  @Override
  public Future<Void> connect() {
    if (stopping) {
      return Future.failedFuture(ClientSession.closedError());
    }
    context.runOnContext(
        v -> {
          if (link == null) {
            attempt();
          }
        });
    return forCaller(firstReady.future());
  }

  @Override
  public Future<Void> close() {
    if (!stopped.future().isComplete()) {
      context.runOnContext(v -> stop(null));
    }
    return forCaller(stopped.future());
  }

  /** The same outcome, on the context of the calling code. */
  static <T> Future<T> forCaller(Future<T> future) {
    ContextInternal caller = ContextInternal.current();
    Promise<T> promise = caller == null ? Promise.promise() : caller.promise();
    future.onComplete(promise);
    return promise.future();
  }

  @Override
  public @Nullable String id() {
    return session.id();
  }

  @Override
  public boolean isConnected() {
    return connected;
  }

  @Override
  public JsonObject stats() {
    return session.stats();
  }

  @Override
  public NowClient onReady(Handler<Void> listener) {
    listeners.ready.add(listener);
    return this;
  }

  @Override
  public NowClient onDisconnect(Handler<NowException> listener) {
    listeners.disconnect.add(listener);
    return this;
  }

  @Override
  public NowClient onReconnect(Handler<Boolean> listener) {
    listeners.reconnect.add(listener);
    return this;
  }

  @Override
  public NowClient onClose(Handler<@Nullable NowException> listener) {
    listeners.close.add(listener);
    return this;
  }

  @Override
  public NowClient onError(Handler<NowException> listener) {
    listeners.error.add(listener);
    return this;
  }

  @Override
  public NowClient watch(String path, Handler<Void> listener) {
    listeners.watchers.add(Path.parse(path), listener);
    return this;
  }

  /** All that is queued in one turn of the loop leaves together. */
  @Override
  public void wake() {
    if (connected && flushDue.compareAndSet(false, true)) {
      context.runOnContext(
          v -> {
            flushDue.set(false);
            if (link != null) {
              link.flush();
            }
          });
    }
  }

  @Override
  public Future<@Nullable Object> run(
      NowFunction function, Path path, List<@Nullable Object> args) {
    return invoker.run(function, path, args);
  }

  @Override
  public Future<@Nullable Object> fetchAuth() {
    Supplier<Future<?>> supplier = authSupplier;
    Future<@Nullable Object> fixed = context.succeededFuture(auth);
    return supplier == null
        ? fixed
        : fixed.compose(none -> supplier.get().map(invoker.values()::toTree));
  }

  @Override
  public boolean canRefreshAuth() {
    return authSupplier != null;
  }

  @Override
  public void opened(boolean resumed) {
    connected = true;
    retries = 0;
    outageReported = false;
    openedAt = System.nanoTime();
    if (everConnected) {
      listeners.emit(listeners.reconnect, resumed);
    }
    everConnected = true;
  }

  @Override
  public void failed(NowException reason, boolean retry) {
    boolean wasOpen = connected;
    connected = false;
    if (wasOpen) {
      backoff.linkLasted(TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - openedAt));
      listeners.emit(listeners.disconnect, reason);
    }
    if (!retry || retries++ >= reconnectAttempts) {
      stop(reason);
      return;
    }
    // One report for each outage; a client that waits for days should not fill the log.
    if (!wasOpen && !outageReported) {
      outageReported = true;
      listeners.report(reason);
    }
    boolean atOnce = wasOpen && List.of("draining", "gap").contains(reason.code());
    connector.moveOn(wasOpen);
    retryTimer = context.setTimer(atOnce ? 1 : backoff.next(), id -> attempt());
  }

  private void attempt() {
    assert context.inThread();
    if (!stopping) {
      link = new ClientConnection(context, session, listeners, this);
      link.start(connector, connectTimeout);
    }
  }

  private void stop(@Nullable NowException reason) {
    assert context.inThread();
    if (stopping) {
      return;
    }
    stopping = true;
    connected = false;
    context.owner().cancelTimer(retryTimer);
    context.removeCloseHook(closeHook);
    Future<Void> gone = link == null ? Future.succeededFuture() : link.sayGoodbye();
    session.close();
    listeners.emit(listeners.close, reason);
    listeners.runDue();
    firstReady.tryFail(reason != null ? reason : ClientSession.closedError());
    gone.eventually(connector::close).onComplete(done -> stopped.complete());
  }
}
