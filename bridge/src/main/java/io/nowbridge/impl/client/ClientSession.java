package io.nowbridge.impl.client;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.client.OutgoingMessage.Kind;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.wire.ClientFunctionId;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * What a client remembers from one socket to the next. Any thread may write and call. The
 * connection uses the other methods on the client's context, and then runs what they queued in the
 * {@link ClientListeners}.
 */
final class ClientSession {
  /** What the session needs from the rest of the client. */
  interface Host {
    /** There is something to send. Called with the lock held. */
    void wake();

    boolean isConnected();

    /** Runs one of the client's functions, and gives its result as a tree. */
    Future<@Nullable Object> run(NowFunction function, Path path, List<@Nullable Object> args);
  }

  private static final int VERSION = 1;

  /** The best guess at the limits, for the first hello. */
  private static final NowOptions USUAL = new NowOptions();

  final JoinedRooms rooms;

  private final NamespaceReplica replica = new NamespaceReplica();
  private final CallbackTable callbacks = new CallbackTable(replica::holds);
  private final SendQueue queue;
  private final PendingCalls pending;
  private final ClientListeners listeners;
  private final Host host;

  private volatile ServerLimits limits = ServerLimits.UNKNOWN;
  private volatile @Nullable String id;

  /** Null while there is no session to resume. */
  @GuardedBy("this")
  private @Nullable ResumeToken resumeToken;

  @GuardedBy("this")
  private long lastCallId;

  @GuardedBy("this")
  private boolean closed;

  ClientSession(ContextInternal context, long maxQueueSize, ClientListeners listeners, Host host) {
    this.queue = new SendQueue(maxQueueSize);
    this.pending = new PendingCalls(context, listeners);
    this.rooms = new JoinedRooms(context, maxQueueSize, listeners, host);
    this.listeners = listeners;
    this.host = host;
  }

  @Nullable String id() {
    return id;
  }

  ServerLimits limits() {
    return limits;
  }

  synchronized JsonObject stats() {
    int calls = pending.size() + rooms.waitingRequests();
    return JsonObject.of(
        "pendingCalls", calls, "callbacks", callbacks.size(), "queued", queue.count());
  }

  /** Passes the tree at a path to a reader, which must not keep it. */
  synchronized <T> @Nullable T read(Path path, Function<@Nullable Object, @Nullable T> reader) {
    return reader.apply(replica.get(path));
  }

  synchronized ClientFunctionId register(NowFunction function) {
    if (closed) {
      throw closedError();
    }
    return callbacks.add(function, limits.maxCallbacks());
  }

  /** Counts as a use. Null if the function has expired. */
  synchronized @Nullable NowFunction use(ClientFunctionId function) {
    return callbacks.use(function);
  }

  synchronized void set(Path path, @Nullable Object tree) {
    replica.checkWritable(path, false);
    replica.write(path, tree, enqueue(setMessage(path, tree)));
  }

  synchronized void delete(Path path) {
    replica.checkWritable(path, true);
    OutgoingMessage message = new OutgoingMessage(Kind.OTHER, path.size(), "del", received(), path);
    message.path = path;
    replica.write(path, Trees.ABSENT, enqueue(message));
  }

  /** The target is a path or the text of a handle. */
  synchronized void send(Object target, List<@Nullable Object> args) {
    enqueue(new OutgoingMessage(Kind.CALL, Trees.depth(args) - 1, "call", 0, target, args));
  }

  /** A timeout of 0 is the server's default. */
  synchronized OutgoingMessage call(
      Object target, List<@Nullable Object> args, long timeout, Promise<@Nullable Object> answer) {
    long callId = ++lastCallId;
    int depth = Trees.depth(args) - 1;
    OutgoingMessage message =
        timeout == 0
            ? new OutgoingMessage(Kind.CALL, depth, "call", callId, target, args)
            : new OutgoingMessage(Kind.CALL, depth, "call", callId, target, args, timeout);
    message.callId = callId;
    enqueue(message);
    long millis = timeout == 0 ? limits.callTimeout() : timeout;
    pending.add(
        message,
        answer,
        millis,
        () -> {
          expire(message, millis);
          listeners.runDue();
        });
    return message;
  }

  /** Stops waiting for a call, and tells the server if it has been sent. */
  synchronized void cancel(OutgoingMessage call) {
    if (!pending.has(call.callId)) {
      return;
    }
    pending.settle(call.callId, null, new NowException("cancelled", "The call was cancelled"));
    if (call.left) {
      queue.add(new OutgoingMessage(Kind.OTHER, 0, "skip", call.callId));
      host.wake();
    } else {
      queue.withdraw(call);
    }
  }

  /** Keeps or releases a function, named by its handle or as one of the client's own. */
  synchronized void lease(Object function, boolean keep) {
    if (function instanceof ClientFunctionId own) {
      callbacks.lease(own, keep);
    } else if (!closed) {
      enqueue(new OutgoingMessage(Kind.LEASE, 0, keep ? "keep" : "release", function.toString()));
    }
  }

  /** Asks to resume if there is a session, and otherwise for a new one. */
  synchronized byte[] hello(@Nullable Object auth) {
    Map<String, @Nullable Object> hello = new LinkedHashMap<>();
    hello.put("v", VERSION);
    hello.put("auth", auth);
    if (resumeToken != null) {
      hello.put("resume", resumeToken.resume(queue.acked()));
    } else {
      long size = id == null ? USUAL.getMaxMessageSize() : limits.maxMessageSize();
      hello.put("writes", restart(size - WireJsonWriter.line("hello", hello, "writes", 0).length));
    }
    return WireJsonWriter.line("hello", hello);
  }

  /** Returns whether the session was resumed. */
  synchronized boolean welcome(MessageFields welcome) {
    MessageFields fields = welcome.pick(1, "id", "secret", "epoch", "resumed", "received");
    limits = ServerLimits.of(welcome);
    id = fields.text(0);
    boolean resumed = fields.flag(3);
    if (resumeToken == null) {
      resumeToken = new ResumeToken(fields.text(0));
    } else if (!resumed) {
      throw ErrorCodes.malformed("The server answered a resume with another session");
    }
    boolean recovered = resumeToken.renew(fields.text(1), fields.get(2)) && resumed;
    if (recovered) {
      pending.abandon("The server's node was lost");
    }
    for (OutgoingMessage message : queue.messages()) {
      NowException excess = message.left ? null : message.excess(limits);
      if (excess != null) {
        refuse(message, excess);
      } else if (recovered && message.left && message.kind == Kind.CALL) {
        queue.withdraw(message);
      }
    }
    queue.continueAfter(fields.count(4));
    rooms.welcome(welcome);
    return resumed;
  }

  synchronized void lost() {
    resumeToken = null;
    pending.abandon("The session was lost");
    rooms.lost();
  }

  synchronized void acknowledged(long count) {
    queue.ack(count);
  }

  synchronized long received() {
    return resumeToken == null ? 0 : resumeToken.received();
  }

  synchronized byte[] takeUnsent() {
    return rooms.appendUnsent(queue.takeUnsent());
  }

  /** Advances the session's clock by time spent connected. */
  synchronized void tick(long millis) {
    callbacks.advance(millis, limits.closureTimeout());
  }

  synchronized void close() {
    closed = true;
    resumeToken = null;
    pending.abandon("The client has closed");
    pending.failAll(closedError());
    queue.restart();
    callbacks.clear();
    rooms.close();
  }

  /** Handles a counted message. */
  synchronized void receive(MessageFields message) {
    ResumeToken session = resumeToken;
    if (session == null) {
      throw ErrorCodes.malformed("A message before the welcome");
    }
    session.count(message);
    switch (message.type()) {
      case "state" -> {
        List<String> keys = message.get(3) == null ? null : message.texts(3);
        keys = replica.replace(message.count(1), message.map(2), keys);
        listeners.changed(keys.stream().map(Path::of).toList());
      }
      case "set", "del" -> {
        boolean deletes = message.type().equals("del");
        replica.overwrite(message.path(3), deletes ? Trees.ABSENT : message.get(4));
        listeners.changed(List.of(message.path(3)));
      }
      case "call" -> called(session, message);
      case "ok" -> pending.settle(message.count(1), message.get(2), null);
      case "err" -> pending.settle(message.count(1), null, message.error(2));
      case "refused" -> {
        replica.refused(message.path(1));
        listeners.report(message.error(2));
      }
      case "ready" -> {
        if (session.becomeReady()) {
          listeners.emit(listeners.ready, null);
        }
      }
      case "room" -> rooms.receive(message);
      case "ping" -> replica.settle(queue.acked());
      case "touch" -> callbacks.use(new ClientFunctionId(message.count(1)));
      case "release" -> callbacks.lease(new ClientFunctionId(message.count(1)), false);
      default ->
          throw ErrorCodes.malformed("An unknown message " + ErrorCodes.quote(message.type()));
    }
  }

  private void called(ResumeToken session, MessageFields message) {
    Path path = message.get(4) instanceof List ? message.path(4) : Path.ROOT;
    Object target = path.size() > 0 ? replica.get(path) : new ClientFunctionId(message.count(4));
    NowFunction function = target instanceof ClientFunctionId own ? callbacks.use(own) : null;
    String callId = message.get(3) == null ? null : message.text(3);
    List<@Nullable Object> args = message.list(5);
    listeners.later(
        () -> {
          Future<@Nullable Object> result =
              function != null
                  ? host.run(function, path, args)
                  : Future.failedFuture(
                      path.size() > 0 ? ErrorCodes.noSuchFunction(path) : expired());
          if (callId != null) {
            result.onComplete((tree, error) -> answer(session, callId, tree, error));
          }
        });
  }

  @SuppressWarnings(
      "ReferenceEquality") // Sends an answer only if the session that received the call is still
  // the current one.
  private synchronized void answer(
      ResumeToken session, String callId, @Nullable Object tree, @Nullable Throwable error) {
    if (session != resumeToken) {
      return;
    }
    try {
      enqueue(
          error == null
              ? new OutgoingMessage(Kind.OTHER, Trees.depth(tree), "ok", callId, tree)
              : new OutgoingMessage(Kind.OTHER, 0, "err", callId, error));
    } catch (NowException unsendable) {
      // This may pass the queue's limit, since the caller needs an answer. The server bounds how
      // many wait.
      queue.add(new OutgoingMessage(Kind.OTHER, 0, "err", callId, unsendable));
      host.wake();
    }
  }

  static NowException expired() {
    return new NowException(ErrorCodes.EXPIRED, "The function has expired");
  }

  @GuardedBy("this")
  private long enqueue(OutgoingMessage message) {
    NowException problem = closed ? closedError() : message.excess(limits);
    if (problem != null) {
      throw problem;
    }
    queue.checkRoomFor(message);
    host.wake();
    return queue.add(message);
  }

  private OutgoingMessage setMessage(Path path, @Nullable Object tree) {
    int depth = path.size() + Trees.depth(tree);
    OutgoingMessage message = new OutgoingMessage(Kind.OTHER, depth, "set", received(), path, tree);
    message.path = path;
    return message;
  }

  /** Returns the own values that fit into a hello, and queues the others before the calls. */
  private List<List<@Nullable Object>> restart(long room) {
    List<OutgoingMessage> unsent = queue.restart();
    replica.settle(Long.MAX_VALUE);
    List<List<@Nullable Object>> writes = new ArrayList<>();
    long left = room;
    long depth = id == null ? USUAL.getMaxDepth() : limits.maxDepth();
    for (Map.Entry<Path, @Nullable Object> own : replica.ownValues().entrySet()) {
      OutgoingMessage write = setMessage(own.getKey(), own.getValue());
      if (write.line.length <= left && write.depth <= depth) {
        left -= write.line.length;
        writes.add(Arrays.asList(own.getKey(), own.getValue()));
      } else {
        replica.write(own.getKey(), own.getValue(), queue.add(write));
      }
    }
    unsent.forEach(queue::add);
    return writes;
  }

  /** Takes back a message that was queued before the server's limits were known. */
  private void refuse(OutgoingMessage message, NowException excess) {
    queue.withdraw(message);
    if (message.path != null) {
      replica.withdrew(message.path);
    }
    if (message.callId != 0) {
      pending.settle(message.callId, null, excess);
    } else {
      listeners.report(excess);
    }
  }

  private synchronized void expire(OutgoingMessage call, long millis) {
    if (call.left) {
      String text = "No answer within " + millis + " ms";
      pending.settle(call.callId, null, new NowException(ErrorCodes.TIMEOUT, text));
    } else if (pending.has(call.callId)) {
      queue.withdraw(call);
      String text = "No link to the server within " + millis + " ms";
      pending.settle(call.callId, null, new NowException(ErrorCodes.NOT_SENT, text));
    }
  }

  static NowException closedError() {
    return new NowException(ErrorCodes.NOT_SENT, "The client has closed");
  }
}
