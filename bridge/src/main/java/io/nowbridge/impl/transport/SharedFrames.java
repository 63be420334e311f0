package io.nowbridge.impl.transport;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.util.concurrent.FastThreadLocal;
import org.jspecify.annotations.Nullable;

/**
 * Frames data for a WebSocket, off the heap. Each event loop remembers its last frame, so a
 * broadcast is framed and copied once, where Vert.x would do both for each socket.
 */
final class SharedFrames {
  static final int MAX_LENGTH = 0xffff;

  private static final int HEADER = 4;
  private static final int MIN_CAPACITY = 256;
  private static final int FINAL_BINARY = 0x82;
  private static final int TWO_BYTE_LENGTH = 126;
  private static final FastThreadLocal<SharedFrames> OF_LOOP =
      new FastThreadLocal<>() {
        @Override
        protected SharedFrames initialValue() {
          return new SharedFrames();
        }

        @Override
        protected void onRemoval(SharedFrames frames) {
          frames.forget();
        }
      };

  private byte @Nullable [] data;
  private @Nullable ByteBuf frame;

  private SharedFrames() {}

  /** Call on the channel's event loop. The result is lent until the next call, unless retained. */
  static ByteBuf of(byte[] data, Channel channel) {
    assert channel.eventLoop().inEventLoop();
    return OF_LOOP.get().frame(data, channel);
  }

  private ByteBuf frame(byte[] next, Channel channel) {
    if (next != data || frame == null) {
      int length = next.length;
      // A frame that still waits for a slow socket keeps its buffer, so that one must fit closely.
      int capacity = Integer.highestOneBit(Math.max(MIN_CAPACITY, length + HEADER) - 1) * 2;
      if (frame == null || frame.refCnt() > 1 || frame.capacity() != capacity) {
        forget();
        frame = channel.alloc().directBuffer(capacity, capacity);
      }
      frame.clear().writeByte(FINAL_BINARY);
      if (length < TWO_BYTE_LENGTH) {
        frame.writeByte(length);
      } else {
        frame.writeByte(TWO_BYTE_LENGTH).writeShort(length);
      }
      frame.writeBytes(next);
      data = next;
    }
    return frame;
  }

  private void forget() {
    if (frame != null) {
      frame.release();
      frame = null;
    }
  }
}
