package io.nowbridge.impl.node;

import io.nowbridge.NowException;
import io.nowbridge.impl.call.Answer;
import io.nowbridge.impl.session.SessionState;
import io.nowbridge.impl.wire.Fields;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One call on its way to a function.
 *
 * @param caller the client that it runs for, if any
 * @param args a list of trees, which may be {@code Encoded} as a whole
 * @param answer null if nobody waits for the result
 * @param unchecked whether a page made the call and no interceptor has seen it
 */
record Invocation(
    @Nullable SessionState caller,
    Object args,
    long timeout,
    @Nullable Answer answer,
    Dispatcher dispatcher,
    boolean unchecked)
    implements Answer {

  /** A call that the server's own code made. */
  Invocation(
      @Nullable SessionState caller,
      Object args,
      long timeout,
      @Nullable Answer answer,
      Dispatcher dispatcher) {
    this(caller, args, timeout, answer, dispatcher, false);
  }

  List<@Nullable Object> argList() {
    return new Fields(List.of(args)).list(0);
  }

  /** The next stage of this call. */
  Invocation then(@Nullable Answer nextAnswer, Dispatcher nextDispatcher) {
    return new Invocation(caller, args, timeout, nextAnswer, nextDispatcher, unchecked);
  }

  Invocation withTimeout(long other) {
    return new Invocation(caller, args, other, answer, dispatcher, unchecked);
  }

  @Override
  public void settle(@Nullable Object value, @Nullable NowException error) {
    if (answer != null) {
      answer.settle(value, error);
    }
  }
}
