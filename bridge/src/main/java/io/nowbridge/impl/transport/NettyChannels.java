package io.nowbridge.impl.transport;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http.websocketx.CloseWebSocketFrame;
import io.netty.handler.codec.http.websocketx.extensions.WebSocketServerExtensionHandler;
import io.netty.handler.codec.http2.Http2ConnectionHandler;
import io.netty.handler.codec.http2.Http2Error;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.net.impl.ConnectionBase;
import io.vertx.core.net.impl.VertxHandler;
import java.lang.reflect.Field;
import org.jspecify.annotations.Nullable;

/** What Vert.x has no API for, done on the Netty channel beneath a request. */
final class NettyChannels {
  /** How long a closing socket waits for its peer to read what was written. */
  static final long CLOSE_GRACE_MILLIS = 2_000;

  private static final @Nullable Field CONNECTION_FACTORY = connectionFactoryField();

  private NettyChannels() {}

  static Channel of(HttpServerRequest request) {
    return ((ConnectionBase) request.connection()).channel();
  }

  /** The connection that Vert.x reports a channel's bytes for, or null if it has no metrics. */
  static @Nullable ConnectionBase metered(Channel channel) {
    VertxHandler<?> handler = channel.pipeline().get(VertxHandler.class);
    ConnectionBase connection = handler == null ? null : handler.getConnection();
    return connection != null && connection.metrics() != null ? connection : null;
  }

  /** Ends an answer at once. Since HTTP/2, its connection may carry the requests of others. */
  static void abort(HttpServerRequest request) {
    if (request.version() == HttpVersion.HTTP_1_0 || request.version() == HttpVersion.HTTP_1_1) {
      abort(of(request));
    } else {
      request.response().cancel().onFailure(ended -> resetStream(of(request), request.streamId()));
    }
  }

  /** Vert.x does not reset a stream whose end it has queued, though the peer may never take it. */
  @SuppressWarnings("FutureReturnValueIgnored") // a failure closes the connection
  private static void resetStream(Channel channel, long stream) {
    ChannelHandlerContext context = channel.pipeline().context(Http2ConnectionHandler.class);
    if (context == null) {
      return;
    }
    Http2ConnectionHandler http2 = (Http2ConnectionHandler) context.handler();
    channel
        .eventLoop()
        .execute(
            () -> {
              if (http2.connection().stream((int) stream) != null) {
                long code = Http2Error.CANCEL.code();
                http2.resetStream(context, (int) stream, code, context.newPromise());
                channel.flush();
              }
            });
  }

  /** Runs a task on the event loop when a Close frame is written, whoever writes it. */
  static void onCloseFrame(Channel channel, Runnable task) {
    ChannelHandlerContext vertx = channel.pipeline().context(VertxHandler.class);
    if (vertx != null) {
      channel.pipeline().addBefore(vertx.name(), null, new CloseFrameWatch(task));
    }
  }

  private static final class CloseFrameWatch extends ChannelOutboundHandlerAdapter {
    private final Runnable task;

    CloseFrameWatch(Runnable task) {
      this.task = task;
    }

    @Override
    public void write(ChannelHandlerContext context, Object message, ChannelPromise promise)
        throws Exception {
      if (message instanceof CloseWebSocketFrame) {
        task.run();
      }
      super.write(context, message, promise);
    }
  }

  /** Closes at once. Vert.x's own close waits for unsent data, for ever if the peer reads none. */
  @SuppressWarnings("FutureReturnValueIgnored") // the connection's close handlers report the end
  static void abort(Channel channel) {
    ChannelHandlerContext nearestTheWire = channel.pipeline().firstContext();
    if (nearestTheWire != null) {
      nearestTheWire.close();
    }
  }

  /**
   * The factory that made a WebSocket's connection stays in the pipeline, though it is not used
   * again, and holds the whole upgrade request and its response.
   */
  static void forgetHandshake(Channel channel) {
    ChannelHandler handler = channel.pipeline().get(VertxHandler.class);
    try {
      if (handler != null && CONNECTION_FACTORY != null) {
        CONNECTION_FACTORY.set(handler, null);
      }
    } catch (IllegalAccessException e) {
      // That only costs memory.
    }
  }

  private static @Nullable Field connectionFactoryField() {
    try {
      Field field = VertxHandler.class.getDeclaredField("connectionFactory");
      return field.trySetAccessible() ? field : null;
    } catch (NoSuchFieldException e) {
      return null;
    }
  }

  /**
   * Compression would encode a broadcast once for each member, hold a deflater for each idle
   * socket, and let a small frame from a client inflate to a thousand times its size.
   */
  static void declineCompression(Channel channel) {
    if (channel.pipeline().get(WebSocketServerExtensionHandler.class) != null) {
      channel.pipeline().remove(WebSocketServerExtensionHandler.class);
    }
  }
}
