package io.nowbridge.impl.runtime;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.nowbridge.NowException;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongConsumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The counts behind a node's metrics. Used under the lock. A shared lock is enough to count calls
 * and errors, and the byte counts need none.
 */
public final class Counters {
  /** Limits the distinct error codes, since an application may build them from users' text. */
  private static final int MAX_CODES = 64;

  private static final Pattern PLAIN_CODE = Pattern.compile("[\\w.-]{1,64}");

  public long resumes;
  public long recoveries;
  public long deliveries;
  public long entriesReceived;
  public final LongAdder bytesToPeers = new LongAdder();
  public final LongAdder bytesFromPeers = new LongAdder();

  @GuardedBy("this")
  private final Map<String, Long> errors = new TreeMap<>();

  private final CallTimes calls = new CallTimes();
  private final List<LongConsumer> timers = new ArrayList<>(1);

  /**
   * The timer is given the nanoseconds of each call, on any loop, so it must be quick and
   * thread-safe.
   */
  public void addTimer(LongConsumer timer) {
    timers.add(timer);
  }

  public void countCall(long nanos, @Nullable NowException error) {
    assert LockAssertions.isHeld();
    calls.add(nanos);
    if (!timers.isEmpty()) {
      ExceptionIsolation.forEach(timers, timer -> timer.accept(nanos));
    }
    if (error != null) {
      countError(error.code());
    }
  }

  public synchronized void countError(String code) {
    boolean listed =
        errors.containsKey(code)
            || (errors.size() < MAX_CODES && PLAIN_CODE.matcher(code).matches());
    errors.merge(listed ? code : "other", 1L, Long::sum);
  }

  public synchronized JsonObject toJson() {
    assert LockAssertions.isHeld();
    return new JsonObject()
        .put("calls", calls.count())
        .put("callMicros", calls.micros())
        .put("callsWithinMillis", calls.within())
        .put("errors", new JsonObject(new LinkedHashMap<>(errors)))
        .put("resumes", resumes)
        .put("recoveries", recoveries)
        .put("deliveries", deliveries)
        .put("entriesReceived", entriesReceived)
        .put("bytesToPeers", bytesToPeers.sum())
        .put("bytesFromPeers", bytesFromPeers.sum());
  }
}
