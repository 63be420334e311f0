package io.nowbridge.impl.page;

import io.nowbridge.NowException;
import io.nowbridge.impl.app.PathHooks;
import io.nowbridge.impl.app.PerInstanceRegistry;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.protocol.PageMessage;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.runtime.TokenBucket;
import io.nowbridge.impl.session.LatestOnlyPacer;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads one socket's messages, on its loop, and passes each to the part that handles it. */
final class PageReader implements Socket.Listener, InboundLineQueue.Reader {
  private static final Logger LOG = LoggerFactory.getLogger(PageReader.class);
  private static final int BYTE_BURST_SECONDS = 4;

  private final PageMessageHandlers parts;
  private final NodeContext nodeContext;
  private final NodeGuard guard;
  private final PageConnection connection;
  private final PageDecoder decoder;
  private final InlineHandlerDispatcher starter;
  private final TokenBucket bytesRead = new TokenBucket();

  /** A message that has been decoded, and has to wait. */
  private PageDecoder.@Nullable Decoded held;

  private @Nullable Session corrected;
  private volatile boolean helloReceived;
  private boolean refreshingAuth;

  PageReader(PageMessageHandlers parts, PageConnection connection) {
    this.parts = parts;
    this.nodeContext = parts.nodeContext();
    this.guard = nodeContext.guard();
    this.connection = connection;
    this.decoder = new PageDecoder(nodeContext);
    this.starter = new InlineHandlerDispatcher(connection);
  }

  @Override
  public void received(Buffer data) {
    connection.heardAt = guard.now();
    try {
      if (!connection.closed) {
        connection.inbox.add(data);
      }
    } catch (NowException e) {
      refuse(e);
    }
  }

  @Override
  public void closed() {
    // A page that is being left sends its last calls and its goodbye just before.
    connection.scope.loop.execute(
        () -> connection.inbox.whenRead(() -> guard.run(connection::detach)));
  }

  @Override
  public boolean read(InboundLineQueue.Line line) {
    try {
      Session session = connection.session;
      if (connection.closed) {
        return true;
      } else if (session == null) {
        readHello(line);
        return true;
      } else if (held == null && !isWithinByteRate(line.bytes().length)) {
        return false;
      }
      decoder.signFor(session.id(), session.state.secret);
      PageDecoder.Decoded decoded =
          held != null ? held : decoder.decode(line, connection.inbox.toleratesLongLines);
      held = read(session, decoded) ? null : decoded;
      return held == null;
    } catch (NowException e) {
      refuse(e);
    } catch (RuntimeException | Error e) {
      LOG.error("Internal error", e);
      refuse(CallResults.internal());
    }
    return true;
  }

  @Override
  public void drained() {
    if (corrected != null) {
      guard.run(this::sendCorrections);
    }
  }

  private void refuse(NowException error) {
    guard.run(
        error.code().equals(ErrorCodes.UNAVAILABLE)
            ? () -> connection.close(CloseReason.FULL)
            : () -> parts.sockets().refuse(connection, error));
  }

  private boolean isWithinByteRate(int length) {
    int rate = nodeContext.options().getByteRate();
    int burst = (int) Math.min(Integer.MAX_VALUE, (long) BYTE_BURST_SECONDS * rate);
    if (bytesRead.take(length, rate, burst, guard.now())) {
      return true;
    }
    guard.run(
        () -> guard.after(Math.min(length, burst) * 1_000L / rate, connection.inbox::proceed));
    return false;
  }

  private void readHello(InboundLineQueue.Line line) {
    HelloHandler.Credentials fresh = HelloHandler.Credentials.fresh(nodeContext.machine());
    decoder.signFor(fresh.id(), fresh.secret());
    PageMessage message = decoder.decode(line, false).message();
    if (message instanceof PageMessage.Bye) {
      guard.run(() -> connection.close(CloseReason.BYE));
    } else if (message instanceof PageMessage.Hello hello && !helloReceived) {
      helloReceived = true;
      parts
          .helloHandler()
          .hello(connection, signedForItsSession(hello, line), fresh, () -> helloReceived = false);
    } else if (!connection.closed) {
      throw ErrorCodes.malformed("Expected one hello, and nothing else before the welcome");
    }
  }

  /** A reloaded page's functions belong to the session that it resumes. */
  private PageMessage.Hello signedForItsSession(
      PageMessage.Hello hello, InboundLineQueue.Line line) {
    PageMessage.Resume resume = hello.resume();
    if (resume == null || !hello.reload()) {
      return hello;
    }
    decoder.signFor(resume.id(), resume.secret());
    return (PageMessage.Hello) decoder.decode(line, false).message();
  }

  /** Returns false if the message has to wait. */
  private boolean read(Session session, PageDecoder.Decoded decoded) {
    if (decoded.message() instanceof PageMessage.Write write) {
      return write(session, write, decoded);
    }
    if (decoded.message() instanceof PageMessage.Ack ack) {
      acknowledged(session, ack.count());
      return true;
    }
    boolean done =
        (decoded.message() instanceof PageMessage.Call call
                && guard.share(() -> callInPlace(session, call, decoded)))
            || guard.get(() -> connection.session != session || handle(session, decoded));
    starter.runInline();
    return done;
  }

  /** As a rule, this needs no lock. */
  private void acknowledged(Session session, long count) {
    if (!connection.sender.acknowledged(count)) {
      throw ErrorCodes.malformed("Acknowledged more than was sent");
    }
    LatestOnlyPacer pacer = session.pacerIfAny();
    boolean wasAskedFor = pacer != null && guard.get(pacer::acknowledged);
    if (!wasAskedFor && !MessageRateLimiter.allowsExcess(nodeContext, session, 1)) {
      guard.run(() -> MessageRateLimiter.closeTooFast(nodeContext, connection));
    }
  }

  /** Starts a call while only sharing the lock, which works if it changes only its own session. */
  private boolean callInPlace(Session session, PageMessage.Call call, PageDecoder.Decoded decoded) {
    synchronized (session) {
      boolean taken =
          connection.session == session
              && corrected == null
              && !connection.bringsAck(session, decoded.length())
              && !parts.pressure().holdsBack(session.id())
              && parts.calls().callInPlace(session, call, decoded, starter.inPlace());
      if (taken) {
        session.state.received++;
        connection.counted(session, decoded.length());
      }
      return taken;
    }
  }

  private boolean handle(Session session, PageDecoder.Decoded decoded) {
    PageMessage message = decoded.message();
    if (message instanceof PageMessage.Call && isHeldBack(session)) {
      return false;
    }
    boolean answerDue = session.answersDue > 0 && message instanceof PageMessage.Result;
    NowException tooFast =
        answerDue ? null : MessageRateLimiter.admit(nodeContext, session, decoded.handles());
    if (connection.closed) {
      return true;
    }
    if (message instanceof PageMessage.Counted) {
      session.state.received++;
      session.answersDue -= answerDue ? 1 : 0;
      handleCounted(session, decoded, tooFast);
      connection.counted(session, decoded.length());
    } else if (message instanceof PageMessage.ToRoom asked) {
      parts.rooms().ask(session, asked, decoded.length(), tooFast, starter);
    } else if (message instanceof PageMessage.ToAlias sent) {
      parts.rooms().send(session, sent, decoded.length(), tooFast, starter);
    } else if (message instanceof PageMessage.Bye) {
      parts.sessions().end(session, CloseReason.BYE);
    } else if (!(message instanceof PageMessage.Auth auth)) {
      throw ErrorCodes.malformed("A hello after the welcome");
    } else if (!refreshingAuth) {
      refreshingAuth = true;
      parts.helloHandler().refresh(connection, auth.credentials(), () -> refreshingAuth = false);
    }
    return true;
  }

  private void handleCounted(
      Session session, PageDecoder.Decoded decoded, @Nullable NowException tooFast) {
    PageMessage message = decoded.message();
    if (message instanceof PageMessage.Call call) {
      sendCorrections();
      parts.calls().call(session, call, decoded, tooFast, starter);
    } else if (message instanceof PageMessage.Result result) {
      parts.calls().answer(session, result, decoded);
    } else if (message instanceof PageMessage.Cancel cancel) {
      parts.calls().cancel(session, cancel.callId());
    } else if (message instanceof PageMessage.Keep keep) {
      parts.leases().keepFor(session, keep.handle());
    } else if (message instanceof PageMessage.Release release) {
      parts.leases().releaseFor(session, release.handle());
    }
  }

  /**
   * While other nodes are behind, reading stops for a page that has just made more work for them.
   */
  private boolean isHeldBack(Session session) {
    boolean holds = parts.pressure().holdsBack(session.id());
    if (holds) {
      parts.pressure().whenLow(connection.inbox::proceed);
    }
    return holds;
  }

  /** A write waits for the handlers of earlier calls, so that they see what the page had set. */
  private boolean write(Session session, PageMessage.Write write, PageDecoder.Decoded decoded) {
    PageWrites writes = parts.writes();
    List<PerInstanceRegistry.Item<PathHooks.Hook>> validators =
        guard.get(
            () -> {
              if (!session.handlers.isIdle()) {
                session.handlers.whenIdle(connection.inbox::proceed);
                return null;
              }
              return isHeldBack(session) ? null : writes.validatorsOf(session, write.edit());
            });
    if (validators == null) {
      return false;
    }
    NowException tooFast =
        guard.get(() -> MessageRateLimiter.admit(nodeContext, session, decoded.handles()));
    NowException refusal = decoded.refusal() != null ? decoded.refusal() : tooFast;
    NowException objection =
        refusal != null ? refusal : writes.validate(session, write.edit(), validators);
    guard.run(
        () -> {
          if (connection.session == session) {
            session.state.received++;
            writes.write(session, write, objection);
            parts.pressure().producedBy(session.id());
            corrected = session.hasCorrections() ? session : null;
            connection.counted(session, decoded.length());
          }
        });
    return true;
  }

  private void sendCorrections() {
    Session session = corrected;
    corrected = null;
    if (session != null) {
      MessageRateLimiter.corrected(nodeContext, session, session.sendCorrections());
      parts.sessions().shedIfOverfull();
    }
  }
}
