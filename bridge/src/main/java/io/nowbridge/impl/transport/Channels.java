package io.nowbridge.impl.transport;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http.websocketx.extensions.WebSocketServerExtensionHandler;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.net.impl.ConnectionBase;

/** What Vert.x has no API for, done on the Netty channel beneath a request. */
final class Channels {
  /** How long a closing socket waits for its peer to read what was written. */
  static final long CLOSE_GRACE_MILLIS = 2_000;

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
   * Compression would encode a broadcast once for each member, hold a deflater for each idle
   * socket, and let a small frame from a client inflate to a thousand times its size.
   */
  static void declineCompression(Channel channel) {
    if (channel.pipeline().get(WebSocketServerExtensionHandler.class) != null) {
      channel.pipeline().remove(WebSocketServerExtensionHandler.class);
    }
  }
}
