package io.nowbridge.impl.room.listing;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.Listing;
import io.nowbridge.impl.room.common.InternalCall;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.room.common.ServerRoomInvoker;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The pages of this node that wait for a room to join. Used under the lock. */
final class MatchQueues {
  private static final long PAUSE = 10;
  private static final long LONGEST_PAUSE = 200;

  private record Question(String type, Where where) {}

  private record Waiter(ResultCallback answer, long deadline) {}

  private final NodeContext nodeContext;
  private final ServerRoomInvoker rooms;

  /** Each page's limit on running calls bounds these. */
  private final Map<Question, ArrayDeque<Waiter>> queues = new HashMap<>();

  MatchQueues(NodeContext nodeContext, ServerRoomInvoker rooms) {
    this.nodeContext = nodeContext;
    this.rooms = rooms;
  }

  /** Answers with the id of a room to try. */
  void add(String type, Where where, long timeout, ResultCallback answer) {
    assert LockAssertions.isExclusive();
    Question question = new Question(type, where);
    ArrayDeque<Waiter> queue = queues.computeIfAbsent(question, it -> new ArrayDeque<>());
    queue.add(new Waiter(answer, nodeContext.now() + timeout));
    if (queue.size() == 1) {
      ask(question, queue, 0);
    }
  }

  private void ask(Question question, ArrayDeque<Waiter> queue, int emptyAnswers) {
    List<@Nullable Object> args =
        new Listing.Query(question.where.toTree(), null, queue.size()).toTree();
    long timeout = Math.max(1, queue.element().deadline - nodeContext.now());
    rooms.call(
        RoomType.directoryOf(question.type),
        InternalCall.MATCH.path,
        args,
        timeout,
        (value, error) -> {
          List<?> ids = error == null ? Trees.asList(EncodedValue.treeOf(value)) : List.of();
          ids.forEach(id -> queue.remove().answer.succeed(id));
          boolean isFinal = error != null && !error.code().equals(ErrorCodes.TIMEOUT);
          while (!queue.isEmpty() && (isFinal || queue.element().deadline <= nodeContext.now())) {
            queue
                .remove()
                .answer
                .fail(
                    error != null
                        ? error
                        : new NowException(ErrorCodes.TIMEOUT, "No room was found in time"));
          }
          if (queue.isEmpty()) {
            queues.remove(question);
          } else {
            int empty = ids.isEmpty() ? emptyAnswers + 1 : 0;
            nodeContext
                .guard()
                .after(Math.min(LONGEST_PAUSE, PAUSE + empty), () -> ask(question, queue, empty));
          }
        });
  }
}
