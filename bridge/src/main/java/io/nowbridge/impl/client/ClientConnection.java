package io.nowbridge.impl.client;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.ClientFunctionId;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.LineSplitter;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.WireJsonReader;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.vertx.core.Future;
import io.vertx.core.ThreadingModel;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.WebSocket;
import io.vertx.core.internal.ContextInternal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One socket, from the attempt to open it until it is given up. Lives on the client's context. */
final class ClientConnection {
  /** The client that this connection belongs to. */
  interface Owner {
    /** The credentials, as a tree. */
    Future<@Nullable Object> fetchAuth();

    boolean canRefreshAuth();

    void opened(boolean resumed);

    /** Called at most once, and not after {@link #sayGoodbye}. */
    void failed(NowException reason, boolean retry);
  }

  private static final int MAX_FRAME = 48_000;
  private static final long WELCOME_TIMEOUT = 20_000;
  private static final long AUTH_RETRY = 1_000;

  private final ContextInternal context;
  private final ClientSession session;
  private final ClientListeners listeners;
  private final Owner owner;
  private final LineSplitter splitter = new LineSplitter(WebSocketConnector.MAX_INCOMING);
  private final WireJsonReader reader = new WireJsonReader(900, this::recognise);

  private @Nullable WebSocket socket;
  private long timer = -1;
  private boolean open;
  private boolean ended;
  private long silence;
  private long sinceLastWrite;
  private long unacknowledgedBytes;

  ClientConnection(
      ContextInternal context, ClientSession session, ClientListeners listeners, Owner owner) {
    this.context = context;
    this.session = session;
    this.listeners = listeners;
    this.owner = owner;
  }

  void start(WebSocketConnector connector, long timeout) {
    String failure = "Cannot connect to " + connector.address() + ": ";
    giveUpAfter(timeout, failure + "no socket within " + timeout + " ms");
    owner
        .fetchAuth()
        .compose(
            auth ->
                ended
                    ? Future.<WebSocket>succeededFuture()
                    : connector.open().onSuccess(opened -> attach(opened, auth)))
        .onFailure(e -> lose(failure, e));
  }

  boolean isOpen() {
    return open && !ended;
  }

  void flush() {
    if (isOpen()) {
      write(session.takeUnsent());
    }
  }

  /** Completes when the socket is closed. */
  Future<Void> sayGoodbye() {
    if (isOpen()) {
      flush();
      write(WireJsonWriter.line("bye"));
    }
    return end();
  }

  private void attach(WebSocket opened, @Nullable Object auth) {
    socket = opened;
    if (ended || opened.isClosed()) {
      opened.close();
      fail(unavailable("The socket closed at once"), true);
      return;
    }
    opened.handler(this::received);
    opened.exceptionHandler(e -> lose("The link failed: ", e));
    opened.closeHandler(v -> lose("The link closed", null));
    hello(auth);
  }

  private void hello(@Nullable Object auth) {
    if (!ended) {
      giveUpAfter(WELCOME_TIMEOUT, "The server did not answer the hello");
      write(session.hello(auth));
    }
  }

  private void received(Buffer data) {
    silence = 0;
    try {
      List<byte[]> lines = new ArrayList<>();
      splitter.feed(
          data.getBytes(),
          (bytes, at, size) -> lines.add(Arrays.copyOfRange(bytes, at, at + size)));
      for (byte[] line : lines) {
        if (context.threadingModel() == ThreadingModel.VIRTUAL_THREAD) {
          // A function that awaits would hold up the socket's handler, and with it its own answer.
          // The server sends only so much before it is acknowledged, which bounds these tasks.
          context.runOnContext(v -> read(line));
        } else {
          read(line);
        }
      }
      // The pings may be stuck behind what is arriving, and the server must still hear from us.
      if (isOpen() && sinceLastWrite > session.limits().heartbeatTimeout() / 3) {
        acknowledge();
      }
    } catch (NowException broken) {
      fail(broken, false);
    }
  }

  private void read(byte[] line) {
    try {
      if (!ended) {
        handle(reader.line(line), line.length);
        listeners.runDue();
      }
    } catch (NowException broken) {
      fail(broken, false);
    }
  }

  private void handle(MessageFields message, int size) {
    assert context.inThread();
    switch (message.type()) {
      case "welcome" -> welcomed(session.welcome(message));
      case "lost" -> {
        session.lost();
        owner.fetchAuth().onSuccess(this::hello).onFailure(e -> lose("No credentials: ", e));
      }
      case "ack" -> session.acknowledged(message.count(1));
      case "reauth" -> refreshAuth();
      case "close" -> fail(new NowException(message.text(1), message.text(2)), message.flag(3));
      default -> {
        session.receive(message);
        unacknowledgedBytes += size + 1;
        if (message.type().equals("ping") || unacknowledgedBytes >= session.limits().ackBytes()) {
          acknowledge();
        }
      }
    }
  }

  private void acknowledge() {
    unacknowledgedBytes = 0;
    write(WireJsonWriter.line("ack", session.received()));
  }

  private void welcomed(boolean resumed) {
    open = true;
    ServerLimits limits = session.limits();
    long shortest = Math.min(limits.heartbeatTimeout(), limits.closureTimeout());
    long tick = Math.max(1, Math.min(1_000, shortest / 8));
    context.owner().cancelTimer(timer);
    timer = context.setPeriodic(tick, id -> tick(tick));
    owner.opened(resumed);
    flush();
  }

  /** Silence is counted in ticks, so that a pause of this JVM is not blamed on the server. */
  private void tick(long millis) {
    session.tick(millis);
    if (silence >= session.limits().heartbeatTimeout()) {
      fail(
          new NowException(ErrorCodes.TIMEOUT, "The server was silent for " + silence + " ms"),
          true);
    }
    silence += millis;
    sinceLastWrite += millis;
  }

  private void refreshAuth() {
    if (ended || !owner.canRefreshAuth()) {
      return;
    }
    owner
        .fetchAuth()
        .onSuccess(auth -> write(WireJsonWriter.line("auth", auth)))
        .onFailure(
            e -> {
              context.setTimer(AUTH_RETRY, id -> refreshAuth());
              listeners.report(unavailable("Cannot refresh the credentials: " + e.getMessage()));
              listeners.runDue();
            });
  }

  /** The server names the client's own functions by handle, like anyone else's. */
  private Object recognise(Object marker) {
    return marker instanceof FunctionHandle handle && handle.owner().equals(session.id())
        ? new ClientFunctionId(handle.id())
        : marker;
  }

  private void write(byte[] bytes) {
    for (int start = 0, end; socket != null && !ended && start < bytes.length; start = end) {
      sinceLastWrite = 0;
      end = LineSplitter.frameEnd(bytes, start, MAX_FRAME);
      socket.write(Buffer.buffer(end - start).appendBytes(bytes, start, end - start));
    }
  }

  private void giveUpAfter(long millis, String problem) {
    context.owner().cancelTimer(timer);
    timer =
        context.setTimer(millis, id -> fail(new NowException(ErrorCodes.TIMEOUT, problem), true));
  }

  private void lose(String problem, @Nullable Throwable cause) {
    NowException reason = unavailable(cause == null ? problem : problem + cause.getMessage());
    if (cause != null) {
      reason.addSuppressed(cause);
    }
    // Later, so that a close message that has already arrived is read first.
    context.runOnContext(v -> fail(reason, true));
  }

  private void fail(NowException reason, boolean retry) {
    assert context.inThread();
    if (!ended) {
      end();
      owner.failed(reason, retry);
      listeners.runDue();
    }
  }

  private Future<Void> end() {
    ended = true;
    context.owner().cancelTimer(timer);
    return socket == null ? Future.succeededFuture() : socket.close().otherwiseEmpty();
  }

  private static NowException unavailable(String problem) {
    return new NowException(ErrorCodes.UNAVAILABLE, problem);
  }
}
