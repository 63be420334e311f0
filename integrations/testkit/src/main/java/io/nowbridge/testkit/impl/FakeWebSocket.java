package io.nowbridge.testkit.impl;

import io.nowbridge.sim.world.SimSocket;
import io.nowbridge.sim.world.SimVerticle;
import io.nowbridge.sim.world.SimWorld;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.WebSocket;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A client's end of a simulated connection, as a {@link WebSocket}. */
public final class FakeWebSocket implements SimSocket.Listener {
  final Promise<WebSocket> opening = Promise.promise();
  final SimSocket wire;

  private final WebSocket socket = PartialProxy.of(WebSocket.class, this);
  private final List<String> headers;
  private Handler<Buffer> reader = data -> {};
  private Handler<@Nullable Void> onClosed = none -> {};
  private boolean closed;

  FakeWebSocket(SimWorld world, SimVerticle server, List<String> headers) {
    this.headers = headers;
    this.wire = new SimSocket(world, server, this);
  }

  public WebSocket handler(Handler<Buffer> handler) {
    reader = handler;
    return socket;
  }

  public WebSocket closeHandler(Handler<@Nullable Void> handler) {
    onClosed = handler;
    return socket;
  }

  /** A simulated connection only ever closes. */
  public WebSocket exceptionHandler(Handler<Throwable> handler) {
    return socket;
  }

  public boolean isClosed() {
    return closed;
  }

  /** The parameter is that of {@code WriteStream.write}, erased. */
  public Future<Void> write(Object buffer) {
    wire.send(((Buffer) buffer).getBytes());
    return Future.succeededFuture();
  }

  public Future<Void> close() {
    closed = true;
    wire.close();
    return Future.succeededFuture();
  }

  @Override
  public List<String> headers() {
    return headers;
  }

  @Override
  public void opened() {
    opening.tryComplete(socket);
  }

  @Override
  public void received(byte[] data) {
    reader.handle(Buffer.buffer(data));
  }

  @Override
  public void closed() {
    if (!closed) {
      closed = true;
      opening.tryFail("The node refused the connection");
      onClosed.handle(null);
    }
  }
}
