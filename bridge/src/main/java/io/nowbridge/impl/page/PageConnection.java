package io.nowbridge.impl.page;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.protocol.PageMessageEncoder;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.session.MessageSink;
import io.nowbridge.impl.session.Session;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The state of one socket on the server, from its opening to its close. Used under the lock. */
final class PageConnection implements MessageSink {
  private static final int ACK_AFTER_MESSAGES = 256;
  private static final int ACK_AFTER_BYTES = 256 * 1024;

  final VerticleScope scope;
  final Socket socket;
  final InboundLineQueue inbox;
  final SocketSender sender;

  @Nullable Session session;
  volatile boolean closed;
  volatile long heardAt;
  long pingedAt;
  boolean wasLost;
  long expiresAt = Long.MAX_VALUE;
  long reauthAt = Long.MAX_VALUE;

  private final OpenSockets sockets;
  private final NodeGuard guard;
  private boolean ackPending;
  private long acked;
  private long bytesSinceAck;

  PageConnection(
      OpenSockets sockets,
      VerticleScope scope,
      SocketFlusher flusher,
      Socket socket,
      InboundLineQueue inbox) {
    this.sockets = sockets;
    this.guard = sockets.nodeContext.guard();
    this.scope = scope;
    // A client that empties a full queue is alive, though the pings are stuck behind it.
    this.sender = new SocketSender(flusher, socket, () -> heardAt = guard.now());
    this.socket = socket;
    this.inbox = inbox;
  }

  /** Gives the socket its session, and tells the client. */
  void welcome(Session to, boolean resumed, boolean reloaded, long ackedByClient) {
    if (to.sink != null) {
      to.sink.close(CloseReason.REPLACED);
    }
    sockets.opened(this);
    session = to;
    to.scope = scope;
    acked = ackedByClient;
    inbox.toleratesLongLines = resumed;
    NowOptions options = sockets.nodeContext.options();
    heardAt = guard.now();
    // Clients that connect together must not be pinged together ever after.
    pingedAt =
        heardAt - Math.floorMod(to.hash(), Math.max(1, options.getHeartbeatInterval() * 9 / 10));
    control(
        PageMessageEncoder.welcome(
            sockets.nodeContext.self(), to.state, resumed, reloaded, options));
    to.attach(this, sender.deliveryQueue());
    sender.open(Objects.requireNonNull(to.mailbox));
  }

  @Override
  public void close(CloseReason closeReason) {
    if (closed) {
      return;
    }
    List<byte[]> lastFrames = sender.takeParting(closeReason);
    detach();
    scope.loop.execute(
        () -> {
          lastFrames.forEach(socket::write);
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
    sender.close();
    if (session != null) {
      session.detach();
      session = null;
    }
  }

  /** Sends a line that is not counted, ahead of what the mailbox holds. */
  void control(byte[] line) {
    sender.control(line);
  }

  void counted(Session from, int length) {
    bytesSinceAck += length;
    if (isAckDue(from.state.received, bytesSinceAck)) {
      acknowledge(from);
    }
  }

  /** Whether one more counted message makes an acknowledgement due. */
  boolean bringsAck(Session from, int length) {
    return isAckDue(from.state.received + 1, bytesSinceAck + length);
  }

  private boolean isAckDue(long received, long bytes) {
    return !ackPending && (received - acked >= ACK_AFTER_MESSAGES || bytes >= ACK_AFTER_BYTES);
  }

  void acknowledge(Session from) {
    long received = from.state.received;
    if (ackPending || received <= acked) {
      return;
    }
    ackPending = true;
    bytesSinceAck = 0;
    sockets.durability.whenSafe(
        () -> {
          ackPending = false;
          acked = received;
          control(PageMessageEncoder.ack(received));
        });
  }

  @Override
  public void messageQueued() {
    sender.flushSoon();
  }
}
