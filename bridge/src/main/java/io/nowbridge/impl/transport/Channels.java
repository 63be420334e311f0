package io.nowbridge.impl.transport;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http.websocketx.extensions.WebSocketServerExtensionHandler;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.net.impl.ConnectionBase;
import io.vertx.core.net.impl.VertxHandler;
import java.lang.reflect.Field;
import org.jspecify.annotations.Nullable;

/** What Vert.x has no API for, done on the Netty channel beneath a request. */
final class Channels {
  /** How long a closing socket waits for its peer to read what was written. */
  static final long CLOSE_GRACE_MILLIS = 2_000;

  private static final @Nullable Field CONNECTION_FACTORY = connectionFactoryField();

  private Channels() {}

  static Channel of(HttpServerRequest request) {
    return ((ConnectionBase) request.connection()).channel();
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
