package io.nowbridge.impl.transport;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.page.Socket;
import io.nowbridge.impl.page.SocketAcceptor;
import io.nowbridge.support.WithVertx;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.ext.web.Router;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/** The endpoint with no node behind it: the test holds the server's end of each socket. */
abstract class WithEndpoint extends WithVertx implements SocketAcceptor {
  static final class ServerEnd implements Socket.Listener {
    final Socket socket;
    final AtomicInteger closes = new AtomicInteger();
    private final Buffer received = Buffer.buffer();

    ServerEnd(Socket socket) {
      this.socket = socket;
    }

    synchronized String text() {
      return received.toString();
    }

    Future<Void> write(String text) {
      return socket.write(text.getBytes(StandardCharsets.UTF_8));
    }

    @Override
    public synchronized void received(Buffer data) {
      received.appendBuffer(data);
    }

    @Override
    public void closed() {
      closes.incrementAndGet();
    }
  }

  final BlockingQueue<ServerEnd> accepted = new LinkedBlockingQueue<>();
  volatile boolean room = true;
  int port;

  void serve(NowOptions options) throws Exception {
    serve(options, router -> {});
  }

  void serve(NowOptions options, Consumer<Router> inFront) throws Exception {
    Router router = Router.router(vertx);
    inFront.accept(router);
    router.route("/nowjs/*").subRouter(HttpEndpoint.router(vertx, options, this));
    port = await(listen(router, 0));
  }

  ServerEnd nextAccepted() throws InterruptedException {
    return accepted.poll(30, TimeUnit.SECONDS);
  }

  @Override
  public boolean hasRoom() {
    return room;
  }

  @Override
  public Socket.Listener accept(Socket socket) {
    ServerEnd end = new ServerEnd(socket);
    accepted.add(end);
    return end;
  }
}
