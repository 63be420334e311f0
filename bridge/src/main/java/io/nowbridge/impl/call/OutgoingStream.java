package io.nowbridge.impl.call;

import io.nowbridge.NowException;
import io.nowbridge.impl.app.ValueConverter;
import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.value.StreamSource;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Sends the items of one stream to its reader in batches. It gathers one batch ahead, and keeps the
 * last until the reader asks for the next, so a read can be repeated. Used under the lock, except
 * for the methods that the producer calls.
 */
final class OutgoingStream implements StreamSource.Sink {
  private static final int BATCH_ITEMS = 256;
  private static final int OVERHEAD = 1_024;

  /** Items that take far more heap than their JSON fill a batch sooner. */
  private static final int HEAP_PER_BYTE = 4;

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

  private final NodeGuard guard;
  private final ValueConverter bindings;
  private final StreamSource producer;
  private final Path path;
  private final CancellationToken cancellation;
  private final ArrayDeque<EncodedValue> ahead = new ArrayDeque<>();
  private Share share = new Share(0, 0, Long.MAX_VALUE);
  private @Nullable MemoryBudget budget;

  /** The heap that the gathered items and the last batch take. */
  private long aheadHeap;

  private long sentHeap;
  private long charged;
  private long aheadBytes;
  private int unasked;

  /** The last batch, and the number of items before it. */
  private List<@Nullable Object> sent = List.of();

  private long sentFrom;
  private @Nullable ResultCallback reader;
  private @Nullable NowException failure;
  private boolean started;
  private boolean requested;
  private boolean pausing;
  private boolean timerSet;
  private volatile boolean stopped;

  OutgoingStream(
      NodeGuard guard,
      ValueConverter bindings,
      StreamSource producer,
      Loop loop,
      Path path,
      CancellationToken cancellation) {
    this.guard = guard;
    this.bindings = bindings;
    this.producer = producer;
    this.loop = loop;
    this.path = path;
    this.cancellation = cancellation;
  }

  /** Call without the lock, at once: a stream that is not paused loses what it emits. */
  void listen() {
    assert LockAssertions.isFree();
    guarded(() -> producer.start(this));
  }

  void start(Share first, MemoryBudget memory) {
    share = first;
    budget = memory;
    charge();
    started = true;
    // A failure that came at once is the reader's to hear, so it must not cancel the call earlier.
    if (failure != null) {
      cancellation.cancel();
    }
    requestMore();
  }

  /** Answers with what follows a position, or with no items if none has come within a time. */
  void read(long position, Share current, long maxWait, ResultCallback answer) {
    assert LockAssertions.isExclusive();
    share = current;
    if (position == sentFrom + sent.size()) {
      sentFrom = position;
      sent = List.of();
      sentHeap = 0;
      charge();
    } else if (position != sentFrom) {
      answer.fail(ErrorCodes.badArgument("A stream can be read only once, and in order"));
      return;
    }
    if (!sent.isEmpty()) {
      answer.succeed(new EncodedValue(sent));
      return;
    }
    answer(List.of());
    reader = answer;
    flush();
    if (reader != null && !timerSet) {
      timerSet = true;
      guard.after(
          maxWait,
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
    if (budget != null) {
      budget.add(-charged);
      budget = null;
    }
    answer(reason);
  }

  @Override
  public void item(@Nullable Object item) {
    if (!stopped) {
      guarded(
          () -> {
            EncodedValue encoded = bindings.encodeResult(item);
            guard.run(() -> add(encoded));
          });
    }
  }

  @Override
  public void end() {
    guard.run(() -> stop(true, null));
  }

  @Override
  public void fail(Throwable cause) {
    if (!stopped) {
      NowException error = ErrorCodes.afterRunning(CallResults.toError(cause, path));
      guard.run(() -> stop(false, error));
    }
  }

  private void add(EncodedValue item) {
    assert LockAssertions.isExclusive();
    if (stopped) {
      return;
    }
    unasked += requested ? 0 : 1;
    requested = false;
    if (unasked > MAX_UNASKED || aheadBytes > share.mostHeld) {
      stop(
          false,
          new NowException(ErrorCodes.OVERLOADED, "The stream did not pause for its reader"));
      return;
    }
    long heap = HeapSize.of(item);
    if (budget != null && !budget.fits(heap)) {
      stop(false, budget.refuse("the items of a stream"));
      return;
    }
    ahead.add(item);
    aheadBytes += item.size() + 1;
    aheadHeap += heap;
    charge();
    flush();
    requestMore();
  }

  private void charge() {
    if (budget != null) {
      long held = OVERHEAD + aheadHeap + sentHeap;
      budget.add(held - charged);
      charged = held;
    }
  }

  private void requestMore() {
    if (started
        && !requested
        && !stopped
        && (ahead.isEmpty()
            || (ahead.size() < BATCH_ITEMS
                && aheadBytes < share.bytes
                && aheadHeap < HEAP_PER_BYTE * share.bytes))) {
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
      guard.after(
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
      EncodedValue item = ahead.remove();
      batch.add(item.value());
      long heap = HeapSize.of(item);
      aheadHeap -= heap;
      sentHeap += heap;
      room -= item.size() + 1;
      aheadBytes -= item.size() + 1;
    } while (!ahead.isEmpty() && ahead.element().size() < room);
    unasked = Math.min(unasked, ahead.size());
    return batch;
  }

  private void answer(@Nullable Object value) {
    ResultCallback waiting = reader;
    reader = null;
    if (waiting != null) {
      waiting.succeed(new EncodedValue(value));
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
      CallResults.toError(e, path);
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
