package io.nowbridge.impl.client;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Promise;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Calls a function that every node has under the key {@code core}, one call at a time, and pauses
 * between tries. It lives on the client's context.
 */
final class BuiltInFunctionCaller {
  private static final long FIRST_PAUSE = 250;
  private static final long LONGEST_PAUSE = 5_000;

  private final ClientSession session;
  private final Path function;
  private long nextPause = FIRST_PAUSE;
  private Runnable canceller = () -> {};

  BuiltInFunctionCaller(ClientSession session, String function) {
    this.session = session;
    this.function = Path.of("core", function);
  }

  /** A timeout of 0 is the server's default. */
  Future<@Nullable Object> call(String type, @Nullable Object argument, long timeout) {
    assert session.rooms.context.inThread();
    Promise<@Nullable Object> answer = Promise.promise();
    try {
      List<@Nullable Object> args = MessageFields.row(type, argument);
      OutgoingMessage call = session.call(function, args, timeout, answer);
      canceller = () -> session.cancel(call);
    } catch (NowException e) {
      answer.fail(e);
    }
    return answer
        .future()
        .onSuccess(value -> nextPause = FIRST_PAUSE)
        .recover(BuiltInFunctionCaller::explain);
  }

  /** Waits longer after each failed call. The end of the client cuts it short. */
  Future<Void> pause() {
    JoinedRooms rooms = session.rooms;
    Promise<Void> over = Promise.promise();
    Handler<@Nullable NowException> onClose = reason -> over.tryComplete();
    long timer = rooms.after(nextPause, over::tryComplete);
    nextPause = Math.min(2 * nextPause, LONGEST_PAUSE);
    rooms.listeners.close.add(onClose);
    canceller = over::tryComplete;
    return over.future()
        .andThen(
            done -> {
              rooms.cancel(timer);
              rooms.listeners.close.remove(onClose);
            });
  }

  /** Fails the call that is under way, or ends the pause. */
  void cancel() {
    canceller.run();
  }

  private static Future<@Nullable Object> explain(Throwable failure) {
    boolean isOldNode =
        failure instanceof NowException e && e.code().equals(ErrorCodes.NO_SUCH_FUNCTION);
    return Future.failedFuture(
        isOldNode
            ? new NowException(ErrorCodes.UNAVAILABLE, "The server must be upgraded to list rooms")
            : failure);
  }
}
