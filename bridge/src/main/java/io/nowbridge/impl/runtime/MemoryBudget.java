package io.nowbridge.impl.runtime;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.nowbridge.NowException;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import io.vertx.core.json.JsonObject;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;

/**
 * The heap that one kind of data may take on a node, and an estimate of what it takes now. Counting
 * never fails; code that is about to grow asks first, and calls {@link #refuse} if it may not.
 * Thread-safe, provided that the {@linkplain #measureWith gauge} is.
 */
public final class MemoryBudget {
  private static final Logger LOG = LoggerFactory.getLogger(MemoryBudget.class);
  private static final long LOG_INTERVAL = TimeUnit.SECONDS.toNanos(30);
  private static final long SMALL_CACHE = 32 << 10;

  /** One holder's part of the budget. Once it is closed it counts nothing, whatever it is told. */
  public final class Account {
    @GuardedBy("this")
    private long held;

    @GuardedBy("this")
    private boolean closed;

    private Account() {}

    public synchronized long held() {
      return held;
    }

    public synchronized void add(long delta) {
      if (!closed) {
        held += delta;
        MemoryBudget.this.add(delta);
      }
    }

    public synchronized void set(long bytes) {
      add(bytes - held);
    }

    public synchronized void close() {
      set(0);
      closed = true;
    }
  }

  private final String option;
  private final LongSupplier limit;
  private final Machine machine;
  private final AtomicLong counted = new AtomicLong();
  private volatile LongSupplier gauge = () -> 0;

  @GuardedBy("this")
  private long refusals;

  @GuardedBy("this")
  private long loggedAt;

  /**
   * @param option the name of the option that sets the limit
   */
  MemoryBudget(String option, LongSupplier limit, Machine machine) {
    this.option = option;
    this.limit = limit;
    this.machine = machine;
  }

  public Account openAccount() {
    return new Account();
  }

  public void add(long delta) {
    if (delta != 0) {
      counted.addAndGet(delta);
    }
  }

  /** Also counts data whose holder keeps track of the size itself. */
  public void measureWith(LongSupplier bytes) {
    gauge = bytes;
  }

  public long bytes() {
    return counted.get() + gauge.getAsLong();
  }

  public long limit() {
    return limit.getAsLong();
  }

  public boolean fits(long growth) {
    return growth <= free();
  }

  /**
   * Whether one of many holders may come to hold so much. It may have half as much as is free, so
   * one alone gets a third of the budget, and the small ones go on after the large are refused.
   */
  public boolean isFairShare(long held) {
    return held <= free() / 2;
  }

  /** Whether there may be one more holder. The last quarter is kept for those that exist. */
  public boolean admitsNew() {
    return free() >= limit() / 4;
  }

  /** How much a holder may keep of data that it can drop. That goes before anything is refused. */
  public long cacheAllowance() {
    long free = free();
    return Math.max((free - limit() * 3 / 8) / 2, Math.max(0, Math.min(SMALL_CACHE, free / 4)));
  }

  /** Counts and logs a refusal, and returns its error. */
  public NowException refuse(String what) {
    return refuse(ErrorCodes.OVERLOADED, what);
  }

  public NowException refuse(String code, String what) {
    String message = "This node has no memory for " + what + " (" + option + ")";
    long count;
    synchronized (this) {
      count = ++refusals;
      if (count > 1 && machine.nanoTime() - loggedAt < LOG_INTERVAL) {
        return new NowException(code, message);
      }
      loggedAt = machine.nanoTime();
    }
    LOG.warn(
        "%s: %s of %s bytes are in use. Refusals so far: %s"
            .formatted(message, bytes(), limit(), count));
    return new NowException(code, message);
  }

  synchronized JsonObject toJson() {
    return new JsonObject().put("bytes", bytes()).put("limit", limit()).put("refusals", refusals);
  }

  private long free() {
    return limit() - bytes();
  }
}
