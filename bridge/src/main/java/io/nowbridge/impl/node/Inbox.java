package io.nowbridge.impl.node;

import io.nowbridge.NowException;
import io.nowbridge.impl.session.Intake;
import io.nowbridge.impl.transport.Socket;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.LineSplitter;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.internal.ContextInternal;
import java.util.ArrayDeque;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The lines that a socket has received, taken in order on one context. The reader can hold a line
 * back, and the socket is paused while too much waits.
 */
final class Inbox {
  private static final int PAUSE_ABOVE = 256 * 1024;
  private static final int LINE_OVERHEAD = 32;

  /** Runs on the context. */
  interface Reader {
    /** Returns false to be given the same line again after {@link Inbox#proceed()}. */
    boolean read(byte[] line);

    /** No more lines can be read for now. */
    void drained();
  }

  private final Socket socket;
  private final ContextInternal context;
  private final Reader reader;
  private final LineSplitter splitter;
  private final ArrayDeque<byte[]> lines = new ArrayDeque<>(2);
  private final Intake intake;
  private long bytes;
  private long charged;
  private boolean closed;
  private boolean paused;

  /** Whether a drain is running, scheduled, or waiting for {@link #proceed()}. */
  private boolean draining;

  Inbox(Socket socket, ContextInternal context, int maxLineLength, Intake intake, Reader reader) {
    this.intake = intake;
    this.socket = socket;
    this.context = context;
    this.reader = reader;
    this.splitter = new LineSplitter(maxLineLength);
  }

  /** Throws {@code too_large} for a line over the limit, and {@code unavailable} if full. */
  void add(Buffer data) {
    synchronized (this) {
      splitter.feed(
          data.getBytes(),
          (from, offset, length) -> {
            lines.add(Arrays.copyOfRange(from, offset, offset + length));
            bytes += length + LINE_OVERHEAD;
          });
      charge();
      if (!intake.allows(splitter.held())) {
        throw new NowException(Errors.UNAVAILABLE, "This node is full");
      }
      if (draining || !Scope.isCurrent(context)) {
        if (!paused && bytes > PAUSE_ABOVE) {
          paused = true;
          socket.pause();
        }
        if (!draining) {
          draining = true;
          proceed();
        }
        return;
      }
      draining = true;
    }
    drain();
  }

  synchronized void close() {
    closed = true;
    splitter.discard();
    charge();
  }

  private void charge() {
    long held = closed ? 0 : bytes + splitter.held();
    intake.add(held - charged);
    charged = held;
  }

  void proceed() {
    context.runOnContext(v -> drain());
  }

  private void drain() {
    byte[] line = next(false);
    while (line != null && reader.read(line)) {
      line = next(true);
    }
    reader.drained();
  }

  private synchronized byte @Nullable [] next(boolean dropFirst) {
    if (dropFirst) {
      bytes -= lines.remove().length + LINE_OVERHEAD;
    }
    charge();
    draining = !lines.isEmpty();
    if (paused && !draining) {
      paused = false;
      context.runOnContext(v -> resumeUnlessPaused());
    }
    return lines.peek();
  }

  private synchronized void resumeUnlessPaused() {
    if (!paused) {
      socket.resume();
    }
  }
}
