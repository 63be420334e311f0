package io.nowbridge.impl.page;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.session.InboundMemory;
import io.nowbridge.impl.wire.LineSplitter;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Queues the lines that a socket has received, and passes them to a reader in order, on one loop.
 * The reader can postpone a line. The socket is paused while too many bytes wait.
 */
final class InboundLineQueue implements LineSplitter.Sink {
  private static final int PAUSE_ABOVE = 256 * 1024;
  private static final int LINE_OVERHEAD = 32;

  /** Why only the beginning of a line was kept. */
  enum Cut {
    NONE,
    TOO_LONG,
    NO_ROOM
  }

  @SuppressWarnings("ArrayRecordComponent") // It is only carried, never compared.
  record Line(byte[] bytes, Cut cut) {}

  /** Runs on the loop. */
  interface Reader {
    /** Returns false to be given the same line again after {@link InboundLineQueue#proceed()}. */
    boolean read(Line line);

    /** No more lines can be read for now. */
    void drained();
  }

  /** A resumed client may send again what its last node allowed, and must not be closed for it. */
  volatile boolean toleratesLongLines;

  private final Socket socket;
  private final Loop loop;
  private final LineSplitter splitter;

  @GuardedBy("this")
  private final ArrayDeque<Line> lines = new ArrayDeque<>(2);

  private final InboundMemory.Budget budget;
  private @Nullable Reader reader;
  private @Nullable Runnable onRead;

  @GuardedBy("this")
  private long bytes;

  @GuardedBy("this")
  private long charged;

  @GuardedBy("this")
  private boolean closed;

  private volatile boolean paused;

  /** Whether a drain is running, scheduled, or waiting for {@link #proceed()}. */
  @GuardedBy("this")
  private boolean draining;

  InboundLineQueue(Socket socket, Loop loop, int maxLineLength, InboundMemory.Budget budget) {
    this.budget = budget;
    this.socket = socket;
    this.loop = loop;
    this.splitter = new LineSplitter(maxLineLength);
  }

  void readBy(Reader next) {
    reader = next;
  }

  /** Whether reading is paused, in which case the client's silence is not its own fault. */
  boolean isPaused() {
    return paused;
  }

  /** Throws {@code too_large} for a line over the limit. */
  void add(Buffer data) {
    synchronized (this) {
      splitter.feed(data.getBytes(), this);
      charge();
      if (!budget.allows(splitter.held())) {
        queue(splitter.skipLine(), Cut.NO_ROOM);
        charge();
      }
      if (draining || !loop.mayRunInline()) {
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

  @Override
  @SuppressWarnings("GuardedBy") // The splitter calls this from within add.
  public void line(byte[] from, int offset, int length) {
    queue(Arrays.copyOfRange(from, offset, offset + length), Cut.NONE);
  }

  @Override
  @SuppressWarnings("GuardedBy") // The splitter calls this from within add.
  public boolean skips(byte[] head) {
    boolean skips = toleratesLongLines;
    if (skips) {
      queue(head, Cut.TOO_LONG);
    }
    return skips;
  }

  /** Call on the loop. Runs a step once the lines that have come so far have been read. */
  void whenRead(Runnable step) {
    assert loop.isCurrentContext();
    synchronized (this) {
      if (draining) {
        onRead = step;
        return;
      }
    }
    step.run();
  }

  synchronized void close() {
    closed = true;
    splitter.discard();
    charge();
  }

  void proceed() {
    loop.execute(this::drain);
  }

  @GuardedBy("this")
  private void queue(byte[] line, Cut cut) {
    lines.add(new Line(line, cut));
    bytes += line.length + LINE_OVERHEAD;
  }

  @GuardedBy("this")
  private void charge() {
    long held = closed ? 0 : bytes + splitter.held();
    budget.add(held - charged);
    charged = held;
  }

  private void drain() {
    assert loop.isCurrentContext();
    Reader to = Objects.requireNonNull(reader);
    Line line = next(false);
    while (line != null && to.read(line)) {
      line = next(true);
    }
    to.drained();
    Runnable step = line == null ? onRead : null;
    if (step != null) {
      onRead = null;
      step.run();
    }
  }

  private synchronized @Nullable Line next(boolean dropFirst) {
    if (dropFirst) {
      bytes -= lines.remove().bytes.length + LINE_OVERHEAD;
    }
    charge();
    draining = !lines.isEmpty();
    if (paused && !draining) {
      paused = false;
      loop.execute(this::resumeUnlessPaused);
    }
    return lines.peek();
  }

  private synchronized void resumeUnlessPaused() {
    if (!paused) {
      socket.resume();
    }
  }
}
