package io.nowbridge.sim.page;

import io.nowbridge.NowException;
import io.nowbridge.sim.world.Scheduler;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The unanswered requests to one room. They are sent again on each socket, under one number. */
final class RoomRequests {
  private static final String ONE_WAY = "send";

  private static final class Request {
    final String kind;
    final List<@Nullable Object> items;
    final Promise<Object> answer = Promise.promise();

    /** Zero until it first leaves. */
    long number;

    boolean written;

    Request(String kind, List<@Nullable Object> items) {
      this.kind = kind;
      this.items = items;
    }
  }

  private final List<Request> all = new ArrayList<>();
  private final Scheduler scheduler;

  RoomRequests(Scheduler scheduler) {
    this.scheduler = scheduler;
  }

  int size() {
    return all.size();
  }

  /** With a patience of 0 it waits for as long as the membership lasts. */
  Future<Object> add(long patience, String kind, @Nullable Object... items) {
    Request request = new Request(kind, Arrays.asList(items));
    all.add(request);
    if (patience > 0) {
      scheduler.after(patience, () -> giveUp(request, "timeout"));
    }
    return request.answer.future();
  }

  /** The number of the last call that has left before, or 0. */
  long lastCall() {
    return all.stream()
        .filter(it -> it.kind.equals("call"))
        .mapToLong(it -> it.number)
        .max()
        .orElse(0);
  }

  /** Takes a method's name and its arguments. */
  void addOneWay(List<@Nullable Object> call) {
    all.add(new Request(ONE_WAY, call));
  }

  void rewind() {
    all.removeIf(request -> request.kind.equals(ONE_WAY));
    all.forEach(request -> request.written = false);
  }

  /** Gives the messages that the present socket has not had, each from its kind on. */
  void take(
      Supplier<Long> numbers,
      Consumer<List<@Nullable Object>> write,
      Consumer<List<@Nullable Object>> writeOneWay) {
    for (Request request : List.copyOf(all)) {
      if (request.kind.equals(ONE_WAY)) {
        all.remove(request);
        writeOneWay.accept(request.items);
      } else if (!request.written) {
        request.written = true;
        request.number = request.number == 0 ? numbers.get() : request.number;
        List<@Nullable Object> message = new ArrayList<>(List.of(request.kind, request.number));
        message.addAll(request.items);
        if (request.kind.equals("call")) {
          message.add(all.get(0).number - 1);
        }
        write.accept(message);
      }
    }
  }

  void settle(long number, @Nullable Object value, @Nullable NowException error) {
    all.stream()
        .filter(request -> request.number == number)
        .findFirst()
        .ifPresent(request -> settle(request, value, error));
  }

  /** Ends the calls that may have run, whose answers can no longer come. */
  void abandon() {
    for (Request request : List.copyOf(all)) {
      if (request.number != 0 && request.kind.equals("call")) {
        giveUp(request, "outcome_unknown");
      }
    }
  }

  void rejectAll(String code) {
    List.copyOf(all)
        .forEach(it -> settle(it, null, new NowException(code, "The membership ended")));
  }

  private void giveUp(Request request, String codeIfSent) {
    String code = request.number == 0 ? "not_sent" : codeIfSent;
    settle(request, null, new NowException(code, "The page gave the request up"));
  }

  private void settle(Request request, @Nullable Object value, @Nullable NowException error) {
    if (all.remove(request)) {
      request.answer.complete(value, error);
    }
  }
}
