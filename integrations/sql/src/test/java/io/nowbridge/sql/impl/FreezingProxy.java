package io.nowbridge.sql.impl;

import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.net.NetClient;
import io.vertx.core.net.NetServerOptions;
import io.vertx.core.net.NetSocket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;

/** Stands before PostgreSQL, counts a client's round trips, and can stop passing them on. */
final class FreezingProxy implements AutoCloseable {
  /** The message with which a client ends a request, and so its implicit transaction. */
  private static final Buffer SYNC = Buffer.buffer(new byte[] {'S', 0, 0, 0, 4});

  final AtomicInteger roundTrips = new AtomicInteger();
  final int port;
  private final Vertx vertx = Vertx.vertx();
  private final NetClient client = vertx.createNetClient();
  private final List<NetSocket> sockets = new CopyOnWriteArrayList<>();
  private volatile boolean freezing;

  FreezingProxy(int serverPort) {
    port =
        vertx
            .createNetServer(new NetServerOptions().setReceiveBufferSize(16_384))
            .connectHandler(
                front -> {
                  front.pause();
                  client.connect(serverPort, "127.0.0.1").onSuccess(back -> relay(front, back));
                })
            .listen(0, "127.0.0.1")
            .await()
            .actualPort();
  }

  /** From now on each request arrives without its last message. */
  void freeze() {
    freezing = true;
  }

  /** Stops reading from the connections that are open now. New ones work. */
  void silence() {
    sockets.forEach(NetSocket::pause);
  }

  @Override
  public void close() {
    vertx.close().await();
  }

  private void relay(NetSocket front, NetSocket back) {
    sockets.add(front);
    back.pipeTo(front);
    front
        .handler(
            data -> {
              int end = Math.max(0, data.length() - SYNC.length());
              boolean last = data.getBuffer(end, data.length()).equals(SYNC);
              roundTrips.addAndGet(last ? 1 : 0);
              back.write(last && freezing ? data.getBuffer(0, end) : data);
            })
        .resume();
  }
}
