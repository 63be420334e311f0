package io.nowbridge.impl.client;

import io.nowbridge.NowException;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.impl.value.CallbackErrorObserver;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Promise;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Asks the server for a room with a free place and joins it, until one lets the client in. */
final class JoinAnyRequest {
  private static final int MOST_TRIES = 50;
  private static final Set<String> LOST = Set.of(ErrorCodes.OUTCOME_UNKNOWN, ErrorCodes.NOT_SENT);
  private static final Set<String> FULL = Set.of("full", "room_full");

  private final JoinedRooms rooms;
  private final BuiltInFunctionCaller calls;
  private final String type;
  private final @Nullable Object where;
  private final Handler<ClientRoom> prepare;
  private final int history;
  private final List<@Nullable Object> args;
  private final Promise<ClientRoom> result = Promise.promise();
  private int tries;

  /** Throws for a join that cannot be sent, since the answer to a question reserves a place. */
  JoinAnyRequest(
      ClientSession session,
      String type,
      Map<String, ?> where,
      Handler<ClientRoom> prepare,
      int history,
      @Nullable Object @Nullable [] args) {
    if (history < 0) {
      throw ErrorCodes.badArgument("history must not be negative");
    }
    this.rooms = session.rooms;
    this.calls = new BuiltInFunctionCaller(session, "joinAny");
    this.type = type;
    this.where = JoinedRooms.VALUES.toTree(where);
    this.prepare = prepare;
    this.history = history;
    this.args = JoinedRooms.VALUES.toTrees(args);
  }

  Future<ClientRoom> start() {
    rooms.context.runOnContext(v -> ask());
    return DefaultClient.forCaller(result.future());
  }

  private void ask() {
    tries++;
    calls
        .call(type, where, 0)
        .onComplete(
            this::join,
            failure -> {
              if (mayRetry(failure, LOST)) {
                calls.pause().onSuccess(over -> ask());
              } else {
                result.fail(failure);
              }
            });
  }

  private void join(@Nullable Object answer) {
    try {
      String id = new MessageFields(MessageFields.row(answer)).text(0);
      RoomMembership membership = new RoomMembership(rooms, new JoinedRooms.Name(type, id));
      membership.dispatcher.hideRefusal();
      ClientRoom room = new DefaultRoom(rooms, membership, 0);
      prepare.handle(room);
      membership.join(history, args).onComplete(joined -> result.complete(room), this::refused);
    } catch (Throwable e) { // Whatever the application's code threw, the caller must get an answer.
      result.fail(CallbackErrorObserver.note(e));
    }
  }

  private void refused(Throwable failure) {
    if (mayRetry(failure, FULL)) {
      ask();
    } else {
      result.fail(failure);
    }
  }

  private boolean mayRetry(Throwable failure, Set<String> codes) {
    return tries < MOST_TRIES
        && !rooms.isClosed()
        && failure instanceof NowException error
        && codes.contains(error.code());
  }
}
