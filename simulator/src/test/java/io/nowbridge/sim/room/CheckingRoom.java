package io.nowbridge.sim.room;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.sim.world.SeededRandom;
import io.nowbridge.sim.world.SimVerticle;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The room. Each handler first checks that the room holds just what the step before it left. */
public final class CheckingRoom implements RoomLogic {
  /** The number of the last step is hidden under this key, and shown if that step wrote. */
  static final String HEAD = "head";

  private static final List<String> ALARMS = List.of("dawn", "dusk");

  private final RoomRunContext run;
  private final SeededRandom random;
  private final Room room;
  private final SimVerticle verticle;

  /** A field, which must not outlive a handler that threw. */
  private @Nullable HandlerRecord latest;

  CheckingRoom(RoomRunContext run, SimVerticle verticle, Room room) {
    this.run = run;
    this.random = run.random;
    this.room = room;
    this.verticle = verticle;
    if (run.plan.tickMillis > 0) {
      room.every(Duration.ofMillis(run.plan.tickMillis), this::tick);
    }
  }

  @Override
  public void onJoin(Call join) {
    String id = join.client().id();
    HandlerRecord step = begin("onJoin of " + id, true);
    step.request = join.arg(0, Integer.class);
    run.require(step.members.put(id, step) == null, "R5", () -> step + " ran for a member");
    write(step);
    send(step, id);
    if (random.percent(40)) {
      post(step);
    }
    if (room.members().size() >= run.plan.seats) {
      throw new NowException("full", "All seats are taken");
    }
    step.returned = true;
  }

  @Override
  public void onLeave(Client member) {
    HandlerRecord step = begin("onLeave of " + member.id(), false);
    run.require(step.members.remove(member.id()) != null, "R5", () -> step + " ran for no member");
    play(step);
  }

  @Override
  public void onAlarm(String key) {
    HandlerRecord step = begin("onAlarm " + key, true);
    Long due = step.alarms.remove(key);
    run.require(due != null && due <= wallTime(), "R5", () -> step + " was not due");
    play(step);
  }

  /** Does what it is told, and returns the number of its step. */
  @Remote
  public int act(@Nullable Client caller, int request, String what) {
    HandlerRecord step = begin(what + " for call " + request, true);
    step.request = request;
    run.require(
        caller == null || step.members.containsKey(caller.id()),
        "R5",
        () -> step + " ran for no member");
    switch (what) {
      case "whisper" -> send(step, someMember());
      case "evict" -> {
        step.evicts = someMember();
        room.evict(step.evicts);
        play(step);
      }
      case "delete" -> {
        room.delete();
        step.deletes = true;
      }
      case "schedule" -> schedule(step, random.spread(1, 7_000));
      case "throw", "overflow" -> spoil(step, what.equals("overflow"));
      default -> play(step);
    }
    if (random.percent(25)) {
      room.afterCommit(() -> committed(step));
    }
    step.returned = true;
    return step.number;
  }

  /** Only signals, so it need not wait for the store. */
  @Remote
  public void point() {
    room.signal("pointed", "key", 0);
  }

  private void tick() {
    if (!run.context.resting) {
      play(begin("a tick", true));
    }
  }

  private HandlerRecord begin(String what, boolean checksMembers) {
    HandlerRecord parent = run.step(room.hidden().get(HEAD, Integer.class));
    HandlerRecord step = run.begin(room.id(), what, parent);
    run.world.trace.note(verticle, "runs", step, "after", parent == null ? 0 : parent.number);
    Map<String, Object> found = new TreeMap<>();
    for (String key : List.of(HEAD, "count", "list")) {
      Class<?> type = key.equals("list") ? List.class : Integer.class;
      found.compute(key, (same, absent) -> room.get(key, type));
    }
    run.require(
        (parent == null || parent.returned) && (latest == null || latest.returned),
        "R1",
        () -> step + " found traces of a handler that threw");
    run.require(
        found.equals(step.shared), "R1", () -> step + " found " + found + ", not " + step.shared);
    run.require(
        !checksMembers || room.members().equals(step.members.keySet()),
        "R5",
        () -> step + " found " + room.members() + ", but seated are " + step.members.keySet());
    room.hidden().set(HEAD, step.number);
    latest = step;
    return step;
  }

  private void play(HandlerRecord step) {
    write(step);
    if (random.percent(40)) {
      send(step, random.percent(30) ? someMember() : null);
    }
    if (random.percent(40)) {
      post(step);
    }
    if (random.percent(15)) {
      room.signal("pointed", "key", step.number);
    }
    if (random.percent(50)) {
      room.hidden().set("secret", padding());
    }
    if (!run.context.resting && random.percent(10)) {
      schedule(step, random.spread(1, 4_000));
    } else if (random.percent(5)) {
      String key = random.pick(ALARMS);
      room.cancel(key);
      step.alarms.remove(key);
    }
    step.returned = true;
  }

  private void spoil(HandlerRecord step, boolean byLimit) {
    play(step);
    step.returned = false;
    room.afterCommit(() -> committed(step));
    room.evict(someMember());
    if (random.percent(20)) {
      room.delete();
    }
    if (byLimit) {
      room.set("list", "_".repeat(run.plan.options.getMaxStateSize()));
    }
    throw new NowException("planned", "The handler's own error");
  }

  private void write(HandlerRecord step) {
    room.set(HEAD, step.number);
    room.set("count", Objects.requireNonNullElse(room.get("count", Integer.class), 0) + 1);
    step.shared.put(HEAD, step.number);
    step.shared.put("count", (Integer) step.shared.getOrDefault("count", 0) + 1);
    if (random.percent(10)) {
      room.remove("list");
      step.shared.remove("list");
    } else if (random.percent(40)) {
      room.append("list", step.number);
      List<Object> list = new ArrayList<>((List<?>) step.shared.getOrDefault("list", List.of()));
      list.add(step.number);
      step.shared.put("list", list);
    }
  }

  private void send(HandlerRecord step, @Nullable String to) {
    if (to == null) {
      room.send(LocalityCheck.markOf(room.id()), step.number, padding());
    } else {
      room.sendTo(to, LocalityCheck.markOf(room.id()), step.number);
    }
    step.messages.add(new HandlerRecord.Message("send", to, step));
  }

  private void post(HandlerRecord step) {
    room.post(LocalityCheck.markOf(room.id()), step.number, padding());
    step.messages.add(new HandlerRecord.Message("post", null, step));
    step.posts.add(step.number);
  }

  private void schedule(HandlerRecord step, int millis) {
    String key = random.pick(ALARMS);
    room.schedule(key, Duration.ofMillis(millis));
    step.alarms.put(key, wallTime() + millis);
  }

  private void committed(HandlerRecord step) {
    run.shown(step, "afterCommit");
    run.require(!step.ranAfterCommit, "R3", () -> "The afterCommit of " + step + " ran twice");
    step.ranAfterCommit = true;
    if (!run.context.resting && random.percent(30)) {
      run.calls.fromServer(verticle, random.pick(RoomPlan.IDS), "play");
    }
  }

  private String someMember() {
    return room.members().isEmpty() ? "nobody" : random.pick(List.copyOf(room.members()));
  }

  private String padding() {
    return random.percent(40) ? "_".repeat(random.below(run.plan.maxPadding)) : "";
  }

  private long wallTime() {
    return verticle.node().host.wallTime();
  }
}
