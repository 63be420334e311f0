package io.nowbridge.impl.call;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.Dispatcher;
import io.nowbridge.impl.wire.Encoded;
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
public record Invocation(
    @Nullable SessionState caller,
    Object args,
    long timeout,
    @Nullable Answer answer,
    Dispatcher dispatcher,
    boolean unchecked,
    @Nullable InRoom room,
    Cancellation cancellation)
    implements Answer {

  /** The room that a call or a join is for. */
  public record InRoom(String type, String id, boolean isJoin) {}

  /** A call that is for no room. */
  public Invocation(
      @Nullable SessionState caller,
      Object args,
      long timeout,
      @Nullable Answer answer,
      Dispatcher dispatcher,
      boolean unchecked) {
    this(caller, args, timeout, answer, dispatcher, unchecked, null, new Cancellation());
  }

  /** A call that the server's own code made, for no client. */
  public static Invocation byServer(Encoded args, long timeout, @Nullable Answer answer) {
    return new Invocation(null, args, timeout, answer, Dispatcher.PLAIN, false);
  }

  public List<@Nullable Object> argList() {
    return Trees.asList(args instanceof Encoded encoded ? encoded.value() : args);
  }

  /** The next stage of this call. */
  public Invocation then(@Nullable Answer nextAnswer, Dispatcher nextDispatcher) {
    return new Invocation(
        caller, args, timeout, nextAnswer, nextDispatcher, unchecked, room, cancellation);
  }

  /** The same caller and arguments, for another function, from one that the guards have passed. */
  Invocation passedOn(Answer nextAnswer) {
    return new Invocation(
        caller, args, timeout, nextAnswer, Dispatcher.PLAIN, false, null, cancellation);
  }

  public Invocation asUnchecked() {
    return new Invocation(caller, args, timeout, answer, dispatcher, true, room, cancellation);
  }

  Invocation cancelledBy(Cancellation other, Answer nextAnswer) {
    return new Invocation(caller, args, timeout, nextAnswer, dispatcher, unchecked, room, other);
  }

  Invocation withTimeout(long other) {
    return new Invocation(caller, args, other, answer, dispatcher, unchecked, room, cancellation);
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
