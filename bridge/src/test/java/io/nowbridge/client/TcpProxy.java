package io.nowbridge.client;

import io.vertx.core.Vertx;
import io.vertx.core.net.NetClient;
import io.vertx.core.net.NetSocket;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;

/** Stands between a client and a server on loopback, and breaks the link when told to. */
final class TcpProxy {
  final AtomicInteger attempts = new AtomicInteger();
  volatile boolean refusing;

  /** The speed of new links towards the client, or 0 for no limit. */
  volatile int bytesPerMilliToClient;

  private final Set<NetSocket> sockets = ConcurrentHashMap.newKeySet();
  private final Set<NetSocket> stalled = ConcurrentHashMap.newKeySet();
  private final Vertx vertx;
  private final NetClient upstream;
  volatile int target;
  private final int port;

  TcpProxy(Vertx vertx, int target) {
    this.vertx = vertx;
    this.target = target;
    upstream = vertx.createNetClient();
    port =
        vertx
            .createNetServer()
            .connectHandler(this::accept)
            .listen(0, "127.0.0.1")
            .await()
            .actualPort();
  }

  String url() {
    return "http://127.0.0.1:" + port + "/nowjs";
  }

  void cut() {
    sockets.forEach(NetSocket::close);
  }

  /** The links stay open and carry nothing more. */
  void stall() {
    stalled.addAll(sockets);
  }

  private void accept(NetSocket near) {
    attempts.incrementAndGet();
    if (refusing) {
      near.close();
      return;
    }
    near.pause();
    upstream
        .connect(target, "127.0.0.1")
        .onFailure(e -> near.close())
        .onSuccess(
            far -> {
              relay(near, far, 0);
              relay(far, near, bytesPerMilliToClient);
              near.resume();
            });
  }

  private void relay(NetSocket from, NetSocket to, int bytesPerMilli) {
    sockets.add(from);
    from.exceptionHandler(e -> from.close());
    from.handler(
        data -> {
          if (!stalled.contains(from)) {
            to.write(data);
          }
          if (bytesPerMilli > 0) {
            from.pause();
            vertx.setTimer(1L + data.length() / bytesPerMilli, id -> from.resume());
          }
        });
    from.closeHandler(
        v -> {
          sockets.remove(from);
          if (!stalled.contains(from)) {
            to.close();
          }
        });
  }
}
