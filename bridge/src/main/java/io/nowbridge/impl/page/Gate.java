package io.nowbridge.impl.page;

import io.nowbridge.impl.app.Scope;
import io.nowbridge.impl.protocol.Farewell;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.runtime.WriteLoad;

/** Where one scope's router brings its sockets. Its methods take the lock. */
public final class Gate implements Acceptor {
  private final PageParts parts;
  private final Basics basics;
  private final Scope scope;
  private final Flusher flusher;

  public Gate(PageParts parts, Scope scope, WriteLoad load) {
    this.parts = parts;
    this.basics = parts.basics();
    this.scope = scope;
    this.flusher = new Flusher(basics.turns(), scope.loop, load);
  }

  /** Whether there is room for a session shows only at the hello, which may resume one. */
  @Override
  public boolean hasRoom() {
    return basics
        .turns()
        .get(
            () -> !scope.closing && parts.sockets().count() < basics.options().getMaxConnections());
  }

  @Override
  public boolean hasRoomFor(String address) {
    return basics.turns().get(() -> parts.sockets().quotas.hasRoomForSocket(address));
  }

  @Override
  public Socket.Listener accept(Socket socket) {
    Inbox inbox =
        new Inbox(socket, scope.loop, basics.options().getMaxMessageSize(), parts.intake().reading);
    Connection connection = new Connection(parts.sockets(), scope, flusher, socket, inbox);
    PageReader reader = new PageReader(parts, connection);
    inbox.readBy(reader);
    basics
        .turns()
        .run(
            () -> {
              boolean hasRoom = hasRoom();
              boolean withinQuota = parts.sockets().quotas.hasRoomForSocket(socket.address());
              parts.sockets().add(connection);
              if (!hasRoom) {
                connection.close(scope.closing ? Farewell.DRAINING : Farewell.FULL);
              } else if (!withinQuota) {
                connection.close(Farewell.CROWDED);
              }
            });
    return reader;
  }
}
