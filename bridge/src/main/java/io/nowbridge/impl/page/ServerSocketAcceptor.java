package io.nowbridge.impl.page;

import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.SocketWriteLoad;

/** Accepts the sockets that one server's router opens. Its methods take the lock. */
public final class ServerSocketAcceptor implements SocketAcceptor {
  private final PageMessageHandlers parts;
  private final NodeContext nodeContext;
  private final VerticleScope scope;
  private final SocketFlusher flusher;

  public ServerSocketAcceptor(
      PageMessageHandlers parts, VerticleScope scope, SocketWriteLoad load) {
    this.parts = parts;
    this.nodeContext = parts.nodeContext();
    this.scope = scope;
    this.flusher = new SocketFlusher(nodeContext.guard(), scope.loop, load);
  }

  /** Whether there is room for a session shows only at the hello, which may resume one. */
  @Override
  public boolean hasRoom() {
    return nodeContext
        .guard()
        .get(
            () ->
                !scope.closing
                    && parts.sockets().count() < nodeContext.options().getMaxConnections());
  }

  @Override
  public boolean hasRoomFor(String address) {
    return nodeContext.guard().get(() -> parts.sockets().quotas.hasRoomForSocket(address));
  }

  @Override
  public Socket.Listener accept(Socket socket) {
    InboundLineQueue inbox =
        new InboundLineQueue(
            socket, scope.loop, nodeContext.options().getMaxMessageSize(), parts.intake().reading);
    PageConnection connection = new PageConnection(parts.sockets(), scope, flusher, socket, inbox);
    PageReader reader = new PageReader(parts, connection);
    inbox.readBy(reader);
    nodeContext
        .guard()
        .run(
            () -> {
              boolean hasRoom = hasRoom();
              boolean withinQuota = parts.sockets().quotas.hasRoomForSocket(socket.address());
              parts.sockets().add(connection);
              if (!hasRoom) {
                connection.close(scope.closing ? CloseReason.DRAINING : CloseReason.FULL);
              } else if (!withinQuota) {
                connection.close(CloseReason.CROWDED);
              }
            });
    return reader;
  }
}
