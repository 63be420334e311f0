package io.nowbridge.impl.node;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.call.Secrets;
import io.nowbridge.impl.namespace.Edit;
import io.nowbridge.impl.session.TokenBucket;
import io.nowbridge.impl.value.Results;
import io.nowbridge.impl.wire.ClientFunction;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.ServerFunction;
import io.nowbridge.impl.wire.WireReader;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads one socket's messages, on its context, and passes each to the part that handles it. */
final class PageReader implements Inbox.Reader, Dispatcher {
  private static final Logger LOG = LoggerFactory.getLogger(PageReader.class);

  /** The levels that a message puts around a value, and a marker inside it. */
  private static final int ENVELOPE_DEPTH = 6;

  /** Sending a key again counts as one message past the rate for this many bytes. */
  private static final int REFRESH_BYTES_PER_MESSAGE = 4096;

  /** Leaves room for acknowledgements, however low the application sets the rate. */
  private static final int MIN_EXCESS_RATE = 2_000;

  private static final int BYTE_BURST_SECONDS = 4;

  private final Node node;
  private final Connection connection;
  private final WireReader reader;
  private final TokenBucket bytesRead = new TokenBucket();
  private Greeter.Credentials owner = Greeter.Credentials.NONE;
  private @Nullable Set<String> keysToRefresh;
  private @Nullable Session refreshed;
  private @Nullable Runnable inlineTask;
  private volatile boolean greeted;
  private boolean refreshingAuth;

  /** Each can cost an entry to its owner, so each counts as a message. */
  private int handlesInMessage;

  PageReader(Node node, Connection connection) {
    this.node = node;
    this.connection = connection;
    this.reader = new WireReader(node.options.getMaxDepth() + ENVELOPE_DEPTH, this::toHandle);
  }

  @Override
  public boolean read(byte[] line) {
    if (connection.closed) {
      return true;
    }
    try {
      Session session = connection.session;
      if (session == null) {
        return greet(line);
      }
      if (!keepsPace(line.length)) {
        return false;
      }
      owner = owner.of(session.state);
      handlesInMessage = 0;
      return read(session, reader.line(line), line.length);
    } catch (NowException e) {
      node.lock.run(() -> connection.refuse(e));
    } catch (RuntimeException e) {
      LOG.error("Internal error", e);
      node.lock.run(() -> connection.refuse(Results.internal()));
    }
    return true;
  }

  @Override
  public void drained() {
    if (keysToRefresh != null) {
      node.lock.run(this::refreshKeys);
    }
  }

  private boolean keepsPace(int length) {
    int rate = node.options.getByteRate();
    int burst = (int) Math.min(Integer.MAX_VALUE, (long) BYTE_BURST_SECONDS * rate);
    if (bytesRead.take(length, rate, burst, node.lock.now())) {
      return true;
    }
    node.lock.run(
        () -> node.lock.after(Math.min(length, burst) * 1_000L / rate, connection.inbox::proceed));
    return false;
  }

  private boolean greet(byte[] line) {
    owner = Greeter.Credentials.fresh();
    Fields message = reader.line(line);
    if (message.type().equals("bye")) {
      node.lock.run(() -> connection.close(Farewell.BYE));
    } else if (message.type().equals("hello") && !greeted) {
      greeted = true;
      node.greeter.hello(connection, message, owner, () -> greeted = false);
    } else if (!connection.closed) {
      throw Errors.malformed("Expected one hello, and nothing else before the welcome");
    }
    return true;
  }

  private Object toHandle(Object function) {
    if (function instanceof ClientFunction own) {
      return Secrets.handle(owner.id(), owner.secret(), own.id());
    }
    if (function instanceof ServerFunction) {
      throw Errors.malformed("A client cannot send a server function");
    }
    handlesInMessage++;
    return function;
  }

  private boolean read(Session session, Fields message, int length) {
    Edit write = PageWrites.parse(message);
    if (write != null) {
      return write(session, write, message.count(1), length);
    }
    node.lock.run(
        () -> {
          if (connection.session == session) {
            handle(session, message, length);
          }
        });
    Runnable task = inlineTask;
    if (task != null) {
      inlineTask = null;
      task.run();
    }
    return true;
  }

  private void handle(Session session, Fields message, int length) {
    boolean answerDue =
        session.answersDue > 0 && (message.type().equals("ok") || message.type().equals("err"));
    boolean withinRate = answerDue || admit(session, message.type().equals("ack"));
    if (connection.closed) {
      return;
    }
    switch (message.type()) {
      case "ack" -> {
        if (session.mailbox == null || !session.mailbox.ack(message.count(1))) {
          throw Errors.malformed("Acknowledged more than was sent");
        }
      }
      case "bye" -> node.sessions.end(session, Farewell.BYE);
      case "auth" -> refreshAuth(message);
      default -> {
        session.state.received++;
        session.answersDue -= answerDue ? 1 : 0;
        handleCounted(session, message, length, withinRate);
        connection.counted(session, length);
      }
    }
  }

  private void handleCounted(Session session, Fields message, int length, boolean withinRate) {
    switch (message.type()) {
      case "call" -> {
        refreshKeys();
        node.pageCalls.call(session, message, length, withinRate, this);
      }
      case "ok" -> node.pageCalls.answer(message.text(1), message.get(2), null);
      case "err" -> node.pageCalls.answer(message.text(1), null, message.error(2));
      case "keep" -> node.leases.keepFor(session, Handle.parse(message.text(1)));
      case "release" -> node.leases.releaseFor(session, Handle.parse(message.text(1)));
      case "skip" -> {}
      default -> throw Errors.malformed("An unknown type of message");
    }
  }

  private void refreshAuth(Fields message) {
    if (!refreshingAuth) {
      refreshingAuth = true;
      node.greeter.refresh(connection, message.get(1), () -> refreshingAuth = false);
    }
  }

  /** A write waits for the handlers of earlier calls, so that they see what the page had set. */
  private boolean write(Session session, Edit write, long seen, int length) {
    List<Registry.Item<Hooks.OnPath>> validators =
        node.lock.get(
            () -> {
              if (session.isIdle()) {
                return session.select(node.hooks.validators);
              }
              session.whenIdle(connection.inbox::proceed);
              return null;
            });
    if (validators == null) {
      return false;
    }
    boolean withinRate = node.lock.get(() -> admit(session, false));
    NowException objection =
        withinRate ? node.pageWrites.validate(session, write, validators) : PageCalls.tooFast();
    node.lock.run(
        () -> {
          if (connection.session == session) {
            session.state.received++;
            if (!node.pageWrites.write(session, write, seen, objection)) {
              keysToRefresh = keysToRefresh == null ? new HashSet<>() : keysToRefresh;
              keysToRefresh.add(write.path().key(0));
              refreshed = session;
            }
            connection.counted(session, length);
          }
        });
    return true;
  }

  private void refreshKeys() {
    Set<String> keys = keysToRefresh;
    Session session = refreshed;
    keysToRefresh = null;
    refreshed = null;
    if (keys != null && session != null) {
      keys.forEach(
          key -> overspend(session, session.refresh(List.of(key)) / REFRESH_BYTES_PER_MESSAGE));
      node.sessions.shedIfOverfull();
    }
  }

  /** Acknowledgements are never refused, so they only count as excess. */
  private boolean admit(Session session, boolean isAck) {
    NowOptions options = node.options;
    if (!isAck
        && session.rate.take(
            1L + handlesInMessage,
            options.getMessageRate(),
            options.getMessageBurst(),
            node.lock.now())) {
      return true;
    }
    overspend(session, 1);
    return false;
  }

  private void overspend(Session session, long messages) {
    int rate = Math.max(node.options.getMessageRate(), MIN_EXCESS_RATE);
    int burst = Math.max(node.options.getMessageBurst(), MIN_EXCESS_RATE);
    if (!session.excess.take(messages, rate, burst, node.lock.now())) {
      node.stats.countError(Errors.RATE_LIMITED);
      connection.close(Farewell.TOO_FAST);
    }
  }

  /** A call runs right after it is read, unless an earlier handler of the client has yet to. */
  @Override
  public void dispatch(ContextInternal context, Runnable task) {
    Session session = Objects.requireNonNull(connection.session);
    if (session.isIdle() && Scope.isCurrent(context)) {
      inlineTask = session.counted(task);
    } else {
      session.dispatch(context, task);
    }
  }
}
