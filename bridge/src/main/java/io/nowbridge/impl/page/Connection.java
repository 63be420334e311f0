package io.nowbridge.impl.page;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.app.Scope;
import io.nowbridge.impl.protocol.Farewell;
import io.nowbridge.impl.protocol.PageLines;
import io.nowbridge.impl.runtime.Turns;
import io.nowbridge.impl.session.Outlet;
import io.nowbridge.impl.session.Session;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** One socket's life on the server, and its sending side. Used under the lock unless noted. */
final class Connection implements Outlet {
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

  private final Sockets sockets;
  private final Turns turns;
  private final Flusher flusher;
  private final AtomicInteger unwritten = new AtomicInteger();
  private @Nullable Buffer controlLines;
  private boolean flushDue;
  private boolean moreToSend;
  private boolean ackPending;
  private long acked;
  private long bytesSinceAck;

  Connection(Sockets sockets, Scope scope, Flusher flusher, Socket socket, Inbox inbox) {
    this.sockets = sockets;
    this.turns = sockets.basics.turns();
    this.scope = scope;
    this.flusher = flusher;
    this.socket = socket;
    this.inbox = inbox;
  }

  /** Gives the socket its session, and tells the client. */
  void welcome(Session to, boolean resumed, boolean reloaded, long ackedByClient) {
    if (to.outlet != null) {
      to.outlet.close(Farewell.REPLACED);
    }
    sockets.opened(this);
    session = to;
    to.outlet = this;
    to.scope = scope;
    acked = ackedByClient;
    inbox.toleratesLongLines = resumed;
    NowOptions options = sockets.basics.options();
    heardAt = turns.now();
    // Clients that connect together must not be pinged together ever after.
    pingedAt =
        heardAt - Math.floorMod(to.hash(), Math.max(1, options.getHeartbeatInterval() * 9 / 10));
    control(PageLines.welcome(sockets.basics.self(), to.state, resumed, reloaded, options));
  }

  @Override
  public void close(Farewell farewell) {
    if (closed) {
      return;
    }
    List<Buffer> parting = new ArrayList<>();
    int budget = farewell.isOrderly() && unwritten.get() < MAX_UNWRITTEN ? MAX_PARTING_BYTES : 0;
    for (Buffer frame; budget > 0 && (frame = nextFrame()) != null; budget -= frame.length()) {
      parting.add(frame);
    }
    if (!isMidMessage() && !farewell.equals(Farewell.BYE)) {
      parting.add(Buffer.buffer(PageLines.close(farewell)));
    }
    detach();
    scope.loop.execute(
        () -> {
          parting.forEach(socket::write);
          socket.close();
        });
  }

  void detach() {
    if (closed) {
      return;
    }
    closed = true;
    sockets.remove(this);
    inbox.close();
    if (session != null) {
      session.outlet = null;
      session.waitingSince = turns.now();
      session = null;
    }
  }

  /** Sends a line that is not counted, ahead of what the mailbox holds. */
  void control(byte[] line) {
    controlLines = controlLines == null ? Buffer.buffer() : controlLines;
    controlLines.appendBytes(line);
    flushSoon();
  }

  void counted(Session from, int length) {
    bytesSinceAck += length;
    if (from.state.received - acked >= ACK_AFTER_MESSAGES || bytesSinceAck >= ACK_AFTER_BYTES) {
      acknowledge(from);
    }
  }

  void acknowledge(Session from) {
    long received = from.state.received;
    if (ackPending || received <= acked) {
      return;
    }
    ackPending = true;
    bytesSinceAck = 0;
    sockets.keeper.whenSafe(
        () -> {
          ackPending = false;
          acked = received;
          control(PageLines.ack(received));
        });
  }

  @Override
  public void flushSoon() {
    if (!flushDue && !closed) {
      flushDue = true;
      flusher.flushSoon(this);
    }
  }

  /**
   * Writes a frame that was taken, and any more that are due. Called without the lock, on the
   * scope's loop.
   */
  void flush(@Nullable Buffer taken) {
    for (Buffer frame = taken; frame != null; ) {
      write(frame);
      frame = moreToSend ? turns.get(this::takeFrame) : null;
    }
  }

  /**
   * Only this ends its turn in the flusher's list: listed twice, its frames could change places.
   */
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
        session == null || session.mailbox == null ? null : flusher.framer.next(session.mailbox);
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
              // A client that empties a full queue is alive, though the pings are stuck behind it.
              heardAt = turns.now();
              turns.run(this::flushSoon);
            }
          });
    }
  }
}
