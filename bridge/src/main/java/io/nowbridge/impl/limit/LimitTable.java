package io.nowbridge.impl.limit;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.protocol.PeerRequest;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.wire.ErrorCodes;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.PriorityQueue;
import org.jspecify.annotations.Nullable;

/**
 * The windows of the keys that this node counts. A full table refuses new keys, since dropping old
 * ones would let a caller clear its count by making up keys. Used under the lock.
 */
final class LimitTable {
  private static final int WINDOW_OVERHEAD = 176;

  /** Keeps the lock short when many keys expire together. */
  private static final int MAX_SWEPT = 4_096;

  private record Expiry(long at, String name, SlidingWindow window) {}

  private final MemoryBudget budget;
  private final Map<String, SlidingWindow> windows = new HashMap<>();

  /** One for each window, no later than its real end. */
  private final PriorityQueue<Expiry> expiries =
      new PriorityQueue<>(Comparator.comparingLong(Expiry::at));

  LimitTable(MemoryBudget budget) {
    this.budget = budget;
  }

  /** Counts a use, or returns the refusal. */
  @Nullable NowException use(PeerRequest.CountUse use, long now) {
    assert LockAssertions.isExclusive();
    String name = use.count() + "/" + use.period() + "/" + use.key();
    SlidingWindow window = windows.get(name);
    if (window == null) {
      window = new SlidingWindow(use.count(), use.period());
      long bytes = heapOf(name, window);
      if (!budget.fits(bytes)) {
        return budget.refuse("more keys of rate limits");
      }
      budget.add(bytes);
      windows.put(name, window);
      expiries.add(new Expiry(now + use.period(), name, window));
    }
    long wait = window.use(now);
    // The message leaves the key out, since it goes to the page.
    return wait == 0
        ? null
        : new NowException(
            "Error",
            ErrorCodes.RATE_LIMITED,
            "Too many requests; try again in " + wait + " ms",
            Duration.ofMillis(wait));
  }

  void forgetExpired(long now) {
    for (int i = 0; i < MAX_SWEPT && !expiries.isEmpty() && expiries.element().at <= now; i++) {
      Expiry due = expiries.remove();
      if (due.window.emptyAt() > now) {
        expiries.add(new Expiry(due.window.emptyAt(), due.name, due.window));
      } else {
        windows.remove(due.name);
        budget.add(-heapOf(due.name, due.window));
      }
    }
  }

  private static long heapOf(String name, SlidingWindow window) {
    return WINDOW_OVERHEAD + HeapSize.of(name) + window.slotBytes();
  }
}
