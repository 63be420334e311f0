package io.nowbridge.spring;

import static io.nowbridge.impl.transport.HostedEndpoint.CLOSE_GRACE_MILLIS;

import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.handler.codec.http.websocketx.BinaryWebSocketFrame;
import io.netty.handler.codec.http.websocketx.CloseWebSocketFrame;
import io.netty.handler.codec.http.websocketx.PingWebSocketFrame;
import io.netty.handler.codec.http.websocketx.PongWebSocketFrame;
import io.netty.handler.codec.http.websocketx.WebSocketCloseStatus;
import io.netty.handler.codec.http.websocketx.WebSocketFrame;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import java.util.concurrent.TimeUnit;
import org.reactivestreams.Subscription;
import reactor.core.publisher.BaseSubscriber;
import reactor.core.publisher.Mono;
import reactor.core.publisher.SignalType;
import reactor.netty.Connection;
import reactor.netty.http.websocket.WebsocketInbound;

/**
 * A WebSocket of Reactor Netty. It writes to the channel itself, because WebFlux's own session
 * neither says when a write has left nor can close while one is stuck.
 */
@SuppressWarnings(
    "FutureReturnValueIgnored") // A channel that fails closes, and the reader sees it.
final class ReactorSocket extends HostedSocket {
  private final Channel channel;
  private volatile boolean closing;
  private volatile boolean paused;

  /** Asks for the frame that was not asked for during a pause. Used on the channel's loop. */
  private Runnable readOn = () -> {};

  private ReactorSocket(SamePort.Admitted admitted, Channel channel) {
    super(admitted);
    this.channel = channel;
  }

  /** Completes when the connection has closed. */
  static Mono<Void> serve(SamePort.Admitted admitted, WebsocketInbound in) {
    return Mono.create(
        done ->
            in.withConnection(
                (Connection connection) -> {
                  ReactorSocket socket = new ReactorSocket(admitted, connection.channel());
                  in.receiveFrames().subscribe(socket.new Reader(socket.open()));
                  connection.onDispose(done::success);
                }));
  }

  private final class Reader extends BaseSubscriber<WebSocketFrame> {
    private final Listener listener;

    Reader(Listener listener) {
      this.listener = listener;
    }

    @Override
    protected void hookOnSubscribe(Subscription subscription) {
      request(1);
    }

    @Override
    protected void hookOnNext(WebSocketFrame frame) {
      if (frame instanceof PingWebSocketFrame) {
        if (channel.isWritable()) {
          channel.writeAndFlush(new PongWebSocketFrame(frame.content().retain()));
        }
      } else if (!(frame instanceof PongWebSocketFrame)
          && !closing
          && frame.content().isReadable()) {
        listener.received(Buffer.buffer(ByteBufUtil.getBytes(frame.content())));
      }
      if (paused && !closing) {
        readOn = () -> request(1);
      } else {
        request(1);
      }
    }

    @Override
    protected void hookOnError(Throwable cause) {
      LifecycleHelpers.LOG.debug("A client's socket failed", cause);
    }

    @Override
    protected void hookFinally(SignalType type) {
      close();
      listener.closed();
    }
  }

  @Override
  public Future<Void> write(byte[] data) {
    if (closing) {
      return Future.failedFuture("The socket is closed");
    }
    Promise<Void> written = Promise.promise();
    channel
        .writeAndFlush(new BinaryWebSocketFrame(Unpooled.wrappedBuffer(data)))
        .addListener(done -> written.complete(null, done.cause()));
    return written.future();
  }

  @Override
  public void close() {
    if (closing) {
      return;
    }
    closing = true;
    if (channel.isActive()) {
      // Reading on lets the peer's close frame in, and avoids a reset that would cut our last
      // write.
      resume();
      channel.writeAndFlush(new CloseWebSocketFrame(WebSocketCloseStatus.NORMAL_CLOSURE));
      channel
          .eventLoop()
          .schedule(() -> channel.close(), CLOSE_GRACE_MILLIS, TimeUnit.MILLISECONDS);
    }
  }

  @Override
  public void pause() {
    paused = true;
  }

  @Override
  public void resume() {
    paused = false;
    channel
        .eventLoop()
        .execute(
            () -> {
              Runnable step = readOn;
              readOn = () -> {};
              step.run();
            });
  }
}
