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
 */
record Invocation(
    @Nullable SessionState caller,
    Object args,
    long timeout,
    @Nullable Answer answer,
    Dispatcher dispatcher)
    implements Answer {

  List<@Nullable Object> argList() {
    return new Fields(List.of(args)).list(0);
  }

  Invocation withAnswer(@Nullable Answer other) {
    return new Invocation(caller, args, timeout, other, dispatcher);
  }

  Invocation withTimeout(long other) {
    return new Invocation(caller, args, other, answer, dispatcher);
  }

  @Override
  public void settle(@Nullable Object value, @Nullable NowException error) {
    if (answer != null) {
      answer.settle(value, error);
    }
  }
}
