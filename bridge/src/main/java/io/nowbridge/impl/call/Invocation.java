package io.nowbridge.impl.call;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.HandlerDispatcher;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.runtime.TraceSpan;
import io.nowbridge.impl.wire.EncodedValue;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One call on its way to a function.
 *
 * @param caller the client that it runs for, if any
 * @param args a list of trees, which may be {@code EncodedValue} as a whole
 * @param answer null if nobody waits for the result
 * @param unchecked whether a page made the call and no interceptor has seen it
 */
public record Invocation(
    @Nullable SessionState caller,
    Object args,
    long timeout,
    @Nullable ResultCallback answer,
    HandlerDispatcher dispatcher,
    boolean unchecked,
    @Nullable InRoom room,
    CancellationToken cancellation,
    TraceSpan trace)
    implements ResultCallback {

  /** The room that a call or a join is for. */
  public record InRoom(String type, String id, boolean isJoin) {}

  /** A call that is for no room. */
  public Invocation(
      @Nullable SessionState caller,
      Object args,
      long timeout,
      @Nullable ResultCallback answer,
      HandlerDispatcher dispatcher,
      boolean unchecked) {
    this(
        caller,
        args,
        timeout,
        answer,
        dispatcher,
        unchecked,
        null,
        new CancellationToken(),
        TraceSpan.NONE);
  }

  /** A call that the server's own code made, for no client. */
  public static Invocation byServer(
      EncodedValue args, long timeout, @Nullable ResultCallback answer) {
    return new Invocation(null, args, timeout, answer, HandlerDispatcher.PLAIN, false);
  }

  public List<@Nullable Object> argList() {
    return Trees.asList(EncodedValue.treeOf(args));
  }

  /** The same call with another receiver of its answer, as when an interceptor passes it on. */
  public Invocation then(@Nullable ResultCallback nextAnswer, HandlerDispatcher nextDispatcher) {
    return new Invocation(
        caller, args, timeout, nextAnswer, nextDispatcher, unchecked, room, cancellation, trace);
  }

  /**
   * The same caller and arguments for another function, after the interceptors have allowed the
   * first.
   */
  Invocation passedOn(ResultCallback nextAnswer) {
    return new Invocation(
        caller,
        args,
        timeout,
        nextAnswer,
        HandlerDispatcher.PLAIN,
        false,
        null,
        cancellation,
        trace);
  }

  public Invocation asUnchecked() {
    return new Invocation(
        caller, args, timeout, answer, dispatcher, true, room, cancellation, trace);
  }

  Invocation cancelledBy(CancellationToken other, ResultCallback nextAnswer) {
    return new Invocation(
        caller, args, timeout, nextAnswer, dispatcher, unchecked, room, other, trace);
  }

  /** This call within a span, which ends with the answer. */
  public Invocation within(TraceSpan span) {
    if (span.equals(trace) || span.equals(TraceSpan.NONE)) {
      return this;
    }
    if (answer == null) {
      span.end(null);
    }
    ResultCallback ending = answer == null ? null : span.ending(answer);
    return new Invocation(
        caller, args, timeout, ending, dispatcher, unchecked, room, cancellation, span);
  }

  Invocation withTimeout(long other) {
    return new Invocation(
        caller, args, other, answer, dispatcher, unchecked, room, cancellation, trace);
  }

  @Override
  public boolean isAwaited() {
    return answer != null && answer.isAwaited();
  }

  @Override
  public void settle(@Nullable Object value, @Nullable NowException error) {
    if (answer != null) {
      answer.settle(value, error);
    }
  }
}
