package io.nowbridge.sim.app;

import io.nowbridge.NowException;
import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.page.PageRoom;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Makes the pages' calls, one-way or answered, and checks their order and how often they run. */
final class CallCheck {
  /** One call. Its number grows with each that a page makes. */
  static final class Made {
    final int number;
    final boolean isOneWay;
    final List<AppStep> runs = new ArrayList<>();
    boolean hasSucceeded;

    Made(int number, boolean isOneWay) {
      this.number = number;
      this.isOneWay = isOneWay;
    }

    boolean isStored() {
      return runs.stream().anyMatch(step -> step.stored);
    }

    @Override
    public String toString() {
      return (isOneWay ? "one-way call " : "call ") + number;
    }
  }

  private final AppRun run;
  private final Map<Integer, Made> calls = new HashMap<>();

  /** The number of the last stored call of each client in each room. */
  private final Map<List<Object>, Integer> lastStored = new HashMap<>();

  CallCheck(AppRun run) {
    this.run = run;
  }

  Made call(Page page, PageRoom room, String action) {
    Made call = note(page, false, action);
    room.ask("call", List.of("act"), List.of(call.number, action))
        .onFailure(e -> run.checkError(page, ((NowException) e).code()))
        .onSuccess(
            none -> {
              call.hasSucceeded = true;
              run.saves.requireMayBeSeen(call.runs, () -> page + " has the answer to " + call);
            });
    return call;
  }

  /** Null if the page dropped it. */
  @Nullable Made send(Page page, PageRoom room, String action) {
    Made call = note(page, true, action);
    if (run.bug == PlantedBug.ONE_WAY_CALL_IS_REPEATED) {
      room.send("act", call.number, action);
    }
    return room.send("act", call.number, action) ? call : null;
  }

  /** A page's handler has run to its end, so it will not begin again to read the history. */
  void ran(AppStep step, String client, int number) {
    Made call = calls.get(number);
    run.require(!call.isOneWay || call.runs.isEmpty(), "R3", () -> call + " ran again, as " + step);
    call.runs.add(step);
    step.whenStored.add(
        () -> {
          Integer last = lastStored.put(List.of(client, step.room), number);
          run.require(
              last == null || last < number, "R2", () -> call + " took effect after call " + last);
        });
  }

  private Made note(Page page, boolean isOneWay, String action) {
    Made call = new Made(run.nextNumber(), isOneWay);
    calls.put(call.number, call);
    run.world.trace.note(page, "makes", call, "for", action);
    return call;
  }
}
