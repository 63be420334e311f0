package io.nowbridge.impl.client;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Promise;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The unanswered requests to one room. Each is sent again on a new socket, with the same number.
 */
final class RoomRequests {
  private static final String ONE_WAY = "send";

  /** Sends a request, whose first item is its kind, or the room's alias for a one-way call. */
  interface MessageWriter {
    /** Returns why the server would refuse the message, in which case it is not sent. */
    @Nullable NowException write(int depth, List<@Nullable Object> message);
  }

  static final class Request {
    /** Roughly what a request costs besides its values, so that tiny ones are bounded too. */
    private static final int OVERHEAD = 128;

    private final String kind;
    private final List<@Nullable Object> items;
    private final Promise<@Nullable Object> answer;
    private int size = OVERHEAD;
    private int depth;

    /** The caller's own deadline, of which the room is told; else 0. */
    private long timeout;

    /** 0 until it is first sent. */
    private long number;

    private long timer = -1;

    Request(Promise<@Nullable Object> answer, String kind, @Nullable Object... items) {
      this.answer = answer;
      this.kind = kind;
      this.items = MessageFields.row(items);
    }

    static Request call(
        Promise<@Nullable Object> answer, Path path, List<@Nullable Object> args, long timeout) {
      EncodedValue encoded = new EncodedValue(args);
      Request call = new Request(answer, "call", path, encoded);
      call.size += encoded.size();
      call.depth = Trees.depth(args) - 1;
      call.timeout = timeout;
      return call;
    }

    static Request oneWay(
        String function, List<@Nullable Object> args, Consumer<NowException> onFailure) {
      Promise<@Nullable Object> answer = Promise.promise();
      answer.future().onFailure(e -> onFailure.accept(CallResults.toError(e, function)));
      List<@Nullable Object> items = new ArrayList<>(List.of(function));
      items.addAll(args);
      Request call = new Request(answer, ONE_WAY, items.toArray());
      call.size += new EncodedValue(args).size();
      call.depth = Trees.depth(args) - 1;
      return call;
    }

    void refuse(NowException error) {
      answer.fail(error);
    }

    private boolean isOneWay() {
      return kind.equals(ONE_WAY);
    }

    private boolean isCall() {
      return kind.equals("call");
    }
  }

  private final Set<Request> all = new LinkedHashSet<>();
  private final Set<Request> unwritten = new LinkedHashSet<>();
  private final Map<Long, Request> byNumber = new HashMap<>();
  private final JoinedRooms rooms;

  RoomRequests(JoinedRooms rooms) {
    this.rooms = rooms;
  }

  int size() {
    return all.size();
  }

  /** The number of the last call that has been sent and has no answer, or 0. */
  long lastCall() {
    return all.stream().filter(Request::isCall).mapToLong(call -> call.number).max().orElse(0);
  }

  /** Adds a request of the application, which has a deadline and must fit into the queue. */
  void offer(Request request) {
    if (!rooms.hasSpaceFor(request.size)) {
      request.answer.fail(new NowException(ErrorCodes.NOT_SENT, "maxQueueSize is used up"));
      return;
    }
    if (!request.isOneWay()) {
      long millis = request.timeout == 0 ? rooms.limits().callTimeout() : request.timeout;
      String why = "No answer within " + millis + " ms";
      request.timer = rooms.after(millis, () -> fail(request, ErrorCodes.TIMEOUT, why));
    }
    add(request);
  }

  /** Adds a request that waits for as long as the membership lasts. */
  void add(Request request) {
    all.add(request);
    unwritten.add(request);
    rooms.count(1, request.size);
  }

  /** Makes {@link #writeTo} start from the first again, without the one-way calls. */
  void rewind() {
    failOneWayCalls(null);
    unwritten.clear();
    unwritten.addAll(all);
  }

  /** A one-way call needs the room's alias. Without one, it waits with all that follows it. */
  void writeTo(MessageWriter writer, long alias) {
    for (Request request : List.copyOf(unwritten)) {
      if (request.isOneWay()) {
        if (alias == 0) {
          return;
        }
        List<@Nullable Object> message = new ArrayList<>(List.of(alias));
        message.addAll(request.items);
        settle(request, null, writer.write(request.depth, message));
        continue;
      }
      unwritten.remove(request);
      if (request.number == 0) {
        request.number = rooms.nextNumber();
        byNumber.put(request.number, request);
      }
      List<@Nullable Object> message = new ArrayList<>(List.of(request.kind, request.number));
      message.addAll(request.items);
      if (request.isCall()) {
        message.add(all.iterator().next().number - 1);
        if (request.timeout != 0) {
          message.add(request.timeout);
        }
      }
      NowException excess = writer.write(request.depth, message);
      if (excess != null) {
        settle(request, null, excess);
      }
    }
  }

  /** Ends the one-way calls that wait; in silence if there is no error. */
  void failOneWayCalls(@Nullable NowException error) {
    List.copyOf(unwritten).stream()
        .filter(Request::isOneWay)
        .forEach(it -> settle(it, null, error));
  }

  void answer(long number, @Nullable Object value, @Nullable NowException error) {
    Request request = byNumber.get(number);
    if (request != null) {
      settle(request, value, error);
    }
  }

  /** Ends the calls that may have run, whose answers can no longer come. */
  void abandon(String why) {
    for (Request request : List.copyOf(all)) {
      if (request.number != 0 && request.isCall()) {
        fail(request, ErrorCodes.OUTCOME_UNKNOWN, why + ", so the call may or may not have run");
      }
    }
  }

  void failAll(NowException error) {
    failOneWayCalls(null);
    List.copyOf(all).forEach(request -> settle(request, null, error));
  }

  private void fail(Request request, String codeIfSent, String why) {
    settle(
        request,
        null,
        new NowException(request.number == 0 ? ErrorCodes.NOT_SENT : codeIfSent, why));
  }

  private void settle(Request request, @Nullable Object value, @Nullable NowException error) {
    if (all.remove(request)) {
      unwritten.remove(request);
      byNumber.remove(request.number);
      rooms.cancel(request.timer);
      rooms.count(-1, -request.size);
      rooms.listeners.later(() -> request.answer.complete(value, error));
    }
  }
}
