package io.nowbridge.impl.runtime;

import io.nowbridge.NowException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One tracing span of a call, on the side that sends the call or on the side that serves it. */
public interface TraceSpan {
  TraceSpan NONE = new TraceSpan() {};

  /** A span that sends the call on: this one, or a new one below it. */
  default TraceSpan sending() {
    return this;
  }

  /** A span that serves the call here: this one, or a new one below it. */
  default TraceSpan serving() {
    return this;
  }

  /** What the receiver needs to go on with the trace. Only a span that sends has any. */
  default Map<String, String> headers() {
    return Map.of();
  }

  /**
   * Makes this serving span the current one, for the running code and what it does after a wait.
   * Run the result on the same thread to leave the span.
   */
  default Runnable enter() {
    return () -> {};
  }

  default void end(@Nullable NowException error) {}

  /** An answer that also ends this span. */
  default ResultCallback ending(ResultCallback answer) {
    if (equals(NONE)) {
      return answer;
    }
    return answer.after(this::end);
  }
}
