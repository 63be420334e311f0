package io.nowbridge.impl.transport;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.handler.codec.http.websocketx.BinaryWebSocketFrame;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.ServerWebSocket;
import io.vertx.core.http.WebSocketFrame;
import io.vertx.core.net.impl.ConnectionBase;
import io.vertx.ext.web.RoutingContext;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * SockJS's raw WebSocket route. It has no framing, so it is served without SockJS's wrapper, which
 * would hold the whole routing context for the life of the socket and copy every text frame twice.
 */
final class WebSocketTransport extends TransportSocket {
  private static final int MAX_UNREAD_PONGS = 100;

  private final ServerWebSocket webSocket;
  private final Channel channel;
  private final @Nullable DirectSocketWriter direct;
  private final @Nullable ConnectionBase metered;
  private @Nullable Listener listener;
  private volatile boolean closing;
  private boolean closeFrameSent;
  private int unreadPongs;

  private WebSocketTransport(
      RoutingContext opening,
      @Nullable String address,
      ServerWebSocket webSocket,
      Channel channel) {
    super(opening, address, webSocket.headers());
    // Vert.x holds these for the life of the socket, and they weigh more than the copy.
    webSocket.headers().clear();
    this.webSocket = webSocket;
    this.channel = channel;
    this.direct = DirectSocketWriter.of(channel);
    this.metered = NettyChannels.metered(channel);
    // Our writes pass Vert.x by, and it may close by itself, as when its server shuts down.
    NettyChannels.onCloseFrame(channel, () -> closeFrameSent = true);
    NettyChannels.forgetHandshake(channel);
  }

  static void upgrade(RoutingContext http, SocketAdmission admission) {
    if (http.request().canUpgradeToWebSocket()) {
      HandshakeThrottle.pass(http.request(), () -> shakeHands(http, admission));
    } else {
      HttpRefusals.refuse(http.request(), 400, "This address takes a WebSocket");
    }
  }

  private static void shakeHands(RoutingContext http, SocketAdmission admission) {
    HttpServerRequest request = http.request();
    String address = admission.addressOf(request);
    if (admission.admits(request, address)) {
      Channel channel = NettyChannels.of(request);
      NettyChannels.declineCompression(channel);
      UnpausedRequestRecovery.upgrade(request)
          .onSuccess(
              webSocket ->
                  new WebSocketTransport(http, address, webSocket, channel).open(admission))
          .onFailure(cause -> HttpRefusals.refuse(request, 400, "The WebSocket handshake failed"));
    }
  }

  private void open(SocketAdmission admission) {
    try {
      webSocket
          .frameHandler(this::received)
          .exceptionHandler(cause -> close())
          .closeHandler(ignored -> closed());
    } catch (IllegalStateException closedAlready) {
      return;
    }
    listener = admission.accept(this);
  }

  private void received(WebSocketFrame frame) {
    if (frame.isPing()) {
      // Vert.x queues a pong for every ping, whether or not the peer reads them.
      unreadPongs = channel.isWritable() ? 0 : unreadPongs + 1;
      if (unreadPongs > MAX_UNREAD_PONGS) {
        NettyChannels.abort(channel);
      }
    } else if (frame.isBinary() || frame.isText() || frame.isContinuation()) {
      Buffer data = frame.binaryData();
      if (listener != null && !closing && data.length() > 0) {
        listener.received(data);
      }
    }
  }

  private void closed() {
    closing = true;
    if (listener != null) {
      listener.closed();
    }
  }

  @Override
  public Future<Void> write(byte[] data) {
    if (channel.eventLoop().inEventLoop()) {
      return writeOnLoop(data);
    }
    Promise<Void> written = Promise.promise();
    channel.eventLoop().execute(() -> writeOnLoop(data).onComplete(written));
    return written.future();
  }

  private Future<Void> writeOnLoop(byte[] data) {
    if (closeFrameSent) {
      return Future.failedFuture("The socket is closed");
    }
    if (metered != null) {
      metered.reportBytesWritten(data.length);
    }
    if (data.length > SharedFrames.MAX_LENGTH) {
      return enqueue(new BinaryWebSocketFrame(Unpooled.wrappedBuffer(data)));
    }
    ByteBuf frame = SharedFrames.of(data, channel);
    int sent = direct == null ? 0 : direct.write(frame);
    int rest = frame.writerIndex() - sent;
    return rest == 0 ? Future.succeededFuture() : enqueue(frame.retainedSlice(sent, rest));
  }

  private Future<Void> enqueue(Object frame) {
    ChannelFuture written = channel.writeAndFlush(frame);
    if (written.isSuccess()) {
      return Future.succeededFuture();
    }
    Promise<Void> later = Promise.promise();
    written.addListener(done -> later.complete(null, done.cause()));
    return later.future();
  }

  @Override
  public void close() {
    if (closing) {
      return;
    }
    closing = true;
    if (!channel.isOpen()) {
      return;
    }
    ScheduledFuture<?> force =
        channel
            .eventLoop()
            .schedule(
                () -> NettyChannels.abort(channel),
                NettyChannels.CLOSE_GRACE_MILLIS,
                TimeUnit.MILLISECONDS);
    // Reading on lets the peer's close frame in, and avoids a reset that would cut our last write.
    webSocket.resume();
    channel.eventLoop().execute(() -> webSocket.close().onSuccess(ignored -> force.cancel(false)));
  }

  @Override
  public void pause() {
    if (!closing) {
      webSocket.pause();
    }
  }

  @Override
  public void resume() {
    webSocket.resume();
  }
}
