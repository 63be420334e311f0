package io.nowbridge.sim.app;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.Room;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.sim.world.SeededRandom;
import io.nowbridge.sim.world.SimVerticle;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** R7: makes tells, and holds what becomes of each against what the store has taken. */
final class TellCheck {
  /** Begins the argument of every tell, so that it can be found in the store. */
  static final String MARK = "told-";

  private static final class Tell {
    final String text;
    final AppStep made;
    final RoomStore.Key target;
    final String function;

    /** The error with which the target may have refused it, or null if it has had no cause. */
    @Nullable String refusal;

    @Nullable AppStep outcome;

    Tell(String text, AppStep made, RoomStore.Key target, String function) {
      this.text = text;
      this.made = made;
      this.target = target;
      this.function = function;
      this.refusal = function.equals("credit") ? null : "no_such_function";
    }

    @Override
    public String toString() {
      return text + " from " + made + " to " + AppRun.name(target);
    }
  }

  private final AppRun run;
  private final Map<String, Tell> tells = new HashMap<>();

  /** The stored tells in their order, until they have an outcome. */
  private final List<Tell> open = new ArrayList<>();

  /** Those that a later tell between the same rooms has passed. They can only be refused. */
  private final Set<Tell> passed = new HashSet<>();

  TellCheck(AppRun run) {
    this.run = run;
  }

  void tell(AppStep step, Room room, SimVerticle verticle, SeededRandom random) {
    RoomStore.Key target = random.pick(AppRun.ROOMS);
    Tell tell =
        new Tell(MARK + run.nextNumber(), step, target, random.percent(95) ? "credit" : "missing");
    tells.put(tell.text, tell);
    run.world.trace.note(verticle, "makes", tell);
    if (run.bug == PlantedBug.TELL_IS_A_CALL) {
      room.afterCommit(
          () ->
              verticle
                  .server()
                  .room(target.type(), target.id())
                  .call("credit", Void.class, tell.text));
    } else {
      room.tell(target.type(), target.id(), tell.function, tell.text);
    }
    step.tellsOrStarts = true;
    step.whenStored.add(() -> open.add(tell));
  }

  /** The target's handler runs. Whether it throws is decided anew each time. */
  void received(AppStep step, String text, boolean willThrow) {
    Tell tell = tells.get(text);
    run.require(tell.made.stored, "R7", () -> tell + " left before it was saved");
    run.require(tell.target.equals(step.room), "R7", () -> tell + " came to " + step);
    if (willThrow) {
      tell.refusal = AppRun.PLANNED;
    }
    step.whenStored.add(
        () -> {
          run.require(!passed.contains(tell), "R7", () -> tell + " took effect after a later one");
          open.subList(0, Math.max(0, open.indexOf(tell))).stream()
              .filter(it -> it.made.room.equals(tell.made.room) && it.target.equals(tell.target))
              .forEach(earlier -> pass(earlier, tell));
          end(tell, step);
        });
  }

  void refused(AppStep step, Call told, NowException why) {
    Tell tell = tells.get(told.arg(0, String.class));
    run.require(
        why.code().equals(tell.refusal),
        "R7",
        () -> tell + " was refused with " + why.code() + ": " + why.getMessage());
    run.require(
        step.room.equals(tell.made.room)
            && told.path().equals(tell.function)
            && tell.target.equals(new RoomStore.Key(told.roomType(), told.roomId())),
        "R7",
        () -> step + " got a wrong description of " + tell);
    step.whenStored.add(() -> end(tell, step));
  }

  List<String> unfinished() {
    return open.stream().map(tell -> tell + " has neither taken effect nor been refused").toList();
  }

  private void pass(Tell earlier, Tell later) {
    run.require(earlier.refusal != null, "R7", () -> later + " took effect before " + earlier);
    passed.add(earlier);
  }

  private void end(Tell tell, AppStep step) {
    run.require(
        tell.outcome == null, "R7", () -> tell + " ended in " + tell.outcome + " and in " + step);
    tell.outcome = step;
    open.remove(tell);
  }
}
