package io.nowbridge.impl.call;

import io.nowbridge.NowException;
import io.nowbridge.impl.app.Bindings;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.Turns;
import io.nowbridge.impl.value.Producer;
import io.nowbridge.impl.value.Results;
import io.nowbridge.impl.wire.Encoded;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One stream on its way out. It gathers one batch ahead of its reader, and keeps the last one until
 * the reader asks for what follows it, so a read can be repeated. Used under the lock, but for the
 * methods that the producer calls.
 */
final class Outflow implements Producer.Sink {
  private static final int BATCH_ITEMS = 256;

  /** A producer may send a few items that nobody asked for, as while a pause takes effect. */
  private static final int MAX_UNASKED = 1_024;

  /**
   * What a stream may use of its client's limits.
   *
   * @param bytes the size at which a batch is full
   * @param pause the least milliseconds between two batches
   * @param mostHeld the bytes past which a producer that does not pause has failed
   */
  record Share(long bytes, long pause, long mostHeld) {}

  final Loop loop;

  private final Turns turns;
  private final Bindings bindings;
  private final Producer producer;
  private final Path path;
  private final Cancellation cancellation;
  private final ArrayDeque<Encoded> ahead = new ArrayDeque<>();
  private Share share = new Share(0, 0, Long.MAX_VALUE);
  private long aheadBytes;
  private int unasked;

  /** The last batch, and the number of items before it. */
  private List<@Nullable Object> sent = List.of();

  private long sentFrom;
  private @Nullable Answer reader;
  private @Nullable NowException failure;
  private boolean started;
  private boolean requested;
  private boolean pausing;
  private boolean timerSet;
  private volatile boolean stopped;

  Outflow(
      Turns turns,
      Bindings bindings,
      Producer producer,
      Loop loop,
      Path path,
      Cancellation cancellation) {
    this.turns = turns;
    this.bindings = bindings;
    this.producer = producer;
    this.loop = loop;
    this.path = path;
    this.cancellation = cancellation;
  }

  /** Call without the lock, at once: a stream that is not paused loses what it emits. */
  void listen() {
    guarded(() -> producer.start(this));
  }

  void start(Share first) {
    share = first;
    started = true;
    // A failure that came at once is the reader's to hear, so it must not cancel the call earlier.
    if (failure != null) {
      cancellation.cancel();
    }
    requestMore();
  }

  /** Answers with what follows a position, or with no items if none has come within a time. */
  void read(long position, Share current, long patience, Answer answer) {
    share = current;
    if (position == sentFrom + sent.size()) {
      sentFrom = position;
      sent = List.of();
    } else if (position != sentFrom) {
      answer.fail(Errors.badArgument("A stream can be read only once, and in order"));
      return;
    }
    if (!sent.isEmpty()) {
      answer.succeed(new Encoded(sent));
      return;
    }
    answer(List.of());
    reader = answer;
    flush();
    if (reader != null && !timerSet) {
      timerSet = true;
      turns.after(
          patience,
          () -> {
            timerSet = false;
            answer(List.of());
          });
    }
  }

  /** Nobody will read any more. */
  void close(NowException reason) {
    stop(false, reason);
    ahead.clear();
    sent = List.of();
    answer(reason);
  }

  @Override
  public void item(@Nullable Object item) {
    if (!stopped) {
      guarded(
          () -> {
            Encoded encoded = bindings.encodeResult(item);
            turns.run(() -> add(encoded));
          });
    }
  }

  @Override
  public void end() {
    turns.run(() -> stop(true, null));
  }

  @Override
  public void fail(Throwable cause) {
    if (!stopped) {
      NowException error = Errors.afterRunning(Results.toError(cause, path));
      turns.run(() -> stop(false, error));
    }
  }

  private void add(Encoded item) {
    if (stopped) {
      return;
    }
    unasked += requested ? 0 : 1;
    requested = false;
    if (unasked > MAX_UNASKED || aheadBytes > share.mostHeld) {
      stop(false, new NowException(Errors.OVERLOADED, "The stream did not pause for its reader"));
      return;
    }
    ahead.add(item);
    aheadBytes += item.size() + 1;
    flush();
    requestMore();
  }

  private void requestMore() {
    if (started
        && !requested
        && !stopped
        && (ahead.isEmpty() || (ahead.size() < BATCH_ITEMS && aheadBytes < share.bytes))) {
      requested = true;
      loop.execute(
          () -> {
            if (!stopped) {
              guarded(producer::requestOne);
            }
          });
    }
  }

  private void flush() {
    if (reader == null || pausing) {
      return;
    }
    if (!ahead.isEmpty()) {
      sent = takeBatch();
      pausing = true;
      turns.after(
          share.pause,
          () -> {
            pausing = false;
            flush();
          });
      answer(sent);
      requestMore();
    } else if (stopped) {
      answer(failure);
    }
  }

  private List<@Nullable Object> takeBatch() {
    List<@Nullable Object> batch = new ArrayList<>();
    long room = share.bytes;
    do {
      Encoded item = ahead.remove();
      batch.add(item.value());
      room -= item.size() + 1;
      aheadBytes -= item.size() + 1;
    } while (!ahead.isEmpty() && ahead.element().size() < room);
    unasked = Math.min(unasked, ahead.size());
    return batch;
  }

  private void answer(@Nullable Object value) {
    Answer waiting = reader;
    reader = null;
    if (waiting != null) {
      waiting.succeed(new Encoded(value));
    }
  }

  private void stop(boolean atItsEnd, @Nullable NowException reason) {
    if (stopped) {
      return;
    }
    stopped = true;
    failure = reason;
    loop.execute(() -> release(atItsEnd));
    if (started && !atItsEnd) {
      cancellation.cancel();
    }
    flush();
  }

  private void release(boolean atItsEnd) {
    try {
      producer.stop(atItsEnd);
    } catch (Exception e) {
      Results.toError(e, path);
    }
  }

  private void guarded(Runnable applicationCode) {
    try {
      applicationCode.run();
    } catch (Throwable e) {
      fail(e);
    }
  }
}
