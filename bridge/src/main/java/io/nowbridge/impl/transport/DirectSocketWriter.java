package io.nowbridge.impl.transport;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.ChannelOutboundHandler;
import io.netty.channel.nio.AbstractNioChannel;
import io.netty.channel.unix.UnixChannel;
import io.netty.handler.codec.http.websocketx.WebSocketFrameEncoder;
import io.netty.handler.timeout.IdleStateHandler;
import io.vertx.core.net.impl.VertxHandler;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import org.jspecify.annotations.Nullable;

/**
 * Writes to the socket beneath a channel while nothing is queued for it. In a broadcast, each trip
 * through Netty's pipeline and queue would cost a fifth as much again as the system call.
 *
 * <p>It is not used if a handler, such as that of TLS, must see the bytes.
 */
final class DirectSocketWriter {
  private static final long LONG_IDLE_MILLIS = 60_000;

  private interface Sink {
    int write(ByteBuffer bytes) throws IOException;
  }

  private final Channel channel;
  private final Sink sink;

  private DirectSocketWriter(Channel channel, Sink sink) {
    this.channel = channel;
    this.sink = sink;
  }

  /** Null if some handler must see what is written, as the one for TLS must. */
  static @Nullable DirectSocketWriter of(Channel channel) {
    if (!channel.pipeline().toMap().values().stream().allMatch(DirectSocketWriter::passesBytesOn)) {
      return null;
    }
    if (channel.unsafe() instanceof AbstractNioChannel.NioUnsafe nio
        && nio.ch() instanceof SocketChannel socket) {
      return new DirectSocketWriter(channel, socket::write);
    }
    // By name, since the class is optional. On io_uring, Netty's own batches are cheaper.
    if (channel instanceof UnixChannel unix
        && channel.getClass().getSimpleName().equals("EpollSocketChannel")) {
      return new DirectSocketWriter(
          channel, bytes -> unix.fd().write(bytes, bytes.position(), bytes.limit()));
    }
    return null;
  }

  private static boolean passesBytesOn(ChannelHandler handler) {
    if (handler instanceof IdleStateHandler idle) {
      // The client's answers to pings keep a socket from looking idle, unless the limit is short.
      long limit = idle.getAllIdleTimeInMillis();
      return idle.getWriterIdleTimeInMillis() == 0 && (limit == 0 || limit >= LONG_IDLE_MILLIS);
    }
    return !(handler instanceof ChannelOutboundHandler)
        || handler instanceof WebSocketFrameEncoder
        || handler instanceof VertxHandler;
  }

  /** Call on the event loop. Returns how many bytes have left; the pipeline must take the rest. */
  int write(ByteBuf frame) {
    assert channel.eventLoop().inEventLoop();
    ChannelOutboundBuffer queue = channel.unsafe().outboundBuffer();
    if (queue == null || !queue.isEmpty() || queue.totalPendingWriteBytes() > 0) {
      return 0;
    }
    try {
      return sink.write(frame.internalNioBuffer(0, frame.writerIndex()));
    } catch (IOException e) {
      return 0; // The pipeline meets the same error, and closes the channel.
    }
  }
}
