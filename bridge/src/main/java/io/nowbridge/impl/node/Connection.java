package io.nowbridge.impl.node;

import io.nowbridge.NowException;
import io.nowbridge.impl.session.Message;
import io.nowbridge.impl.transport.Socket;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.WireWriter;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** One socket's life on the server, and its sending side. Used under the lock unless noted. */
final class Connection implements Socket.Listener {
  /** A client can acknowledge what it never read, so the socket's own queue needs a bound too. */
  private static final int MAX_UNWRITTEN = 128 * 1024;

  private static final int MAX_PARTING_BYTES = 4 << 20;
  private static final int ACK_AFTER_MESSAGES = 256;
  private static final int ACK_AFTER_BYTES = 256 * 1024;

  final Scope scope;
  final Socket socket;
  final Inbox inbox;

  @Nullable Session session;
  volatile boolean closed;
  volatile long heardAt;
  long pingedAt;
  boolean wasLost;
  long expiresAt = Long.MAX_VALUE;
  long reauthAt = Long.MAX_VALUE;

  private final Node node;
  private final AtomicInteger unwritten = new AtomicInteger();
  private @Nullable Buffer controlLines;
  private boolean flushDue;
  private boolean moreToSend;
  private boolean ackPending;
  private long acked;
  private long bytesSinceAck;

  Connection(Node node, Scope scope, Socket socket) {
    this.node = node;
    this.scope = scope;
    this.socket = socket;
    this.inbox =
        new Inbox(
            socket,
            scope.context,
            node.options.getMaxMessageSize(),
            node.intake,
            new PageReader(node, this));
  }

  /** Called without the lock. */
  @Override
  public void received(Buffer data) {
    heardAt = node.lock.now();
    try {
      if (!closed) {
        inbox.add(data);
      }
    } catch (NowException e) {
      node.lock.run(
          e.code().equals(Errors.UNAVAILABLE) ? () -> close(Farewell.FULL) : () -> refuse(e));
    }
  }

  /** Called without the lock. */
  @Override
  public void closed() {
    // Through the context, so that a goodbye that came just before is read first.
    scope.context.runOnContext(v -> node.lock.run(this::detach));
  }

  void attach(Session to, long ackedByClient) {
    if (to.connection != null) {
      to.connection.close(Farewell.REPLACED);
    }
    node.greeter.opened(this);
    session = to;
    to.connection = this;
    to.scope = scope;
    acked = ackedByClient;
    heardAt = node.lock.now();
    // Clients that connect together must not be pinged together ever after.
    pingedAt =
        heardAt
            - Math.floorMod(
                to.state.id.hashCode(), Math.max(1, node.options.getHeartbeatInterval() * 9 / 10));
  }

  /** Closes for good, and ends the session: its client broke the protocol or was refused. */
  void refuse(NowException error) {
    if (!closed) {
      node.stats.countError(error.code());
    }
    if (session != null) {
      node.sessions.end(session, Farewell.refusal(error));
    }
    close(Farewell.refusal(error));
  }

  /** Closes the socket. Its session, if it has one, waits for the client to return. */
  void close(Farewell farewell) {
    if (closed) {
      return;
    }
    List<Buffer> parting = new ArrayList<>();
    int budget = farewell.isOrderly() && unwritten.get() < MAX_UNWRITTEN ? MAX_PARTING_BYTES : 0;
    for (Buffer frame; budget > 0 && (frame = nextFrame()) != null; budget -= frame.length()) {
      parting.add(frame);
    }
    if (!isMidMessage() && !farewell.equals(Farewell.BYE)) {
      parting.add(
          Buffer.buffer(
              WireWriter.line("close", farewell.code(), farewell.message(), farewell.retry())));
    }
    detach();
    scope.context.runOnContext(
        v -> {
          parting.forEach(socket::write);
          socket.close();
        });
  }

  private void detach() {
    closed = true;
    scope.connections.remove(this);
    inbox.close();
    node.greeter.opened(this);
    if (session != null) {
      session.connection = null;
      session.waitingSince = node.lock.now();
      session = null;
    }
  }

  void control(@Nullable Object... items) {
    controlLines = controlLines == null ? Buffer.buffer() : controlLines;
    controlLines.appendBytes(WireWriter.line(items));
    flushSoon();
  }

  void ping(Message ping) {
    pingedAt = node.lock.now();
    if (session != null && session.mailbox != null) {
      session.mailbox.compact();
      session.deliver(ping);
      acknowledge(session);
    }
  }

  void counted(Session from, int length) {
    bytesSinceAck += length;
    if (from.state.received - acked >= ACK_AFTER_MESSAGES || bytesSinceAck >= ACK_AFTER_BYTES) {
      acknowledge(from);
    }
  }

  private void acknowledge(Session from) {
    long received = from.state.received;
    if (ackPending || received <= acked) {
      return;
    }
    ackPending = true;
    bytesSinceAck = 0;
    node.whenSafe(
        () -> {
          ackPending = false;
          acked = received;
          control("ack", received);
        });
  }

  void flushSoon() {
    if (!flushDue && !closed) {
      flushDue = true;
      scope.flushSoon(this);
    }
  }

  /**
   * Writes a frame that was taken, and any more that are due. Called without the lock, on the
   * scope's context.
   */
  void flush(@Nullable Buffer taken) {
    for (Buffer frame = taken; frame != null; ) {
      write(frame);
      frame = moreToSend ? node.lock.get(this::takeFrame) : null;
    }
  }

  /** Only this ends its turn in the scope's list: listed twice, its frames could change places. */
  @Nullable Buffer takeDueFrame() {
    flushDue = false;
    return takeFrame();
  }

  private @Nullable Buffer takeFrame() {
    Buffer frame = closed || unwritten.get() >= MAX_UNWRITTEN ? null : nextFrame();
    moreToSend =
        frame != null
            && (controlLines != null
                || (session != null && session.mailbox != null && session.mailbox.hasUnsent()));
    return frame;
  }

  private @Nullable Buffer nextFrame() {
    Buffer control = isMidMessage() ? null : controlLines;
    Buffer frame =
        session == null || session.mailbox == null ? null : scope.framer.next(session.mailbox);
    if (control == null) {
      return frame;
    }
    controlLines = null;
    return frame == null ? control : control.appendBuffer(frame);
  }

  private boolean isMidMessage() {
    return session != null && session.mailbox != null && session.mailbox.isMidMessage();
  }

  private void write(Buffer frame) {
    Future<Void> written = socket.write(frame);
    if (!written.isComplete()) {
      int length = frame.length();
      unwritten.addAndGet(length);
      written.onComplete(
          done -> {
            if (unwritten.getAndAdd(-length) >= MAX_UNWRITTEN) {
              node.lock.run(this::flushSoon);
            }
          });
    }
  }
}
