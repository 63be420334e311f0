package io.nowbridge.sim.app;

import io.nowbridge.NowException;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.sim.room.RoomRunBase;
import io.nowbridge.sim.world.SimWorld;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What all parts of a run that checks R7 to R10 share. */
final class AppRun extends RoomRunBase {
  static final String TABLE = "table";

  /** Few nodes offer this type, or the task, until late in the run. */
  static final String BANK = "bank";

  static final List<RoomStore.Key> ROOMS =
      List.of(
          new RoomStore.Key(TABLE, "oak"),
          new RoomStore.Key(TABLE, "elm"),
          new RoomStore.Key(TABLE, "ash"),
          new RoomStore.Key(BANK, "oak"));

  static final List<String> USERS = List.of("ada", "bob");

  /** The code of each error that the application throws on purpose, and part of its message. */
  static final String PLANNED = "planned";

  final PlantedBug bug;
  final TellCheck tells = new TellCheck(this);
  final TaskCheck tasks = new TaskCheck(this);
  final SecretCheck secrets = new SecretCheck(this);
  final CallCheck calls = new CallCheck(this);
  final SaveCheck saves;

  /** The highest version of the rooms' class that a node may run. */
  final int topVersion;

  /** How often a hook throws that is then tried again. */
  final int throwPercent;

  /** The texts that stored steps have replaced or removed. */
  final List<String> erased = new ArrayList<>();

  boolean anUpgradeThrew;

  private final List<AppStep> steps = new ArrayList<>();
  private final Map<RoomStore.Key, List<AppStep>> stored = new HashMap<>();
  private int lastNumber;

  AppRun(SimWorld world, PlantedBug bug) {
    super(world);
    this.bug = bug;
    saves = new SaveCheck(this);
    topVersion = random.percent(50) ? random.between(2, 3) : 1;
    throwPercent = random.percent(30) ? random.between(5, 30) : 0;
    if (random.percent(30)) {
      plan.options.setMaxTaskAttempts(random.between(1, 3));
    }
    world.trace.tap = secrets::see;
  }

  static String name(RoomStore.Key room) {
    return room.type() + "/" + room.id();
  }

  static NowException planned() {
    return new NowException(PLANNED, "A planned failure");
  }

  /** A number that the run has not used before. */
  int nextNumber() {
    return ++lastNumber;
  }

  AppStep begin(RoomStore.Key room, String what, @Nullable AppStep parent, int version) {
    AppStep step = new AppStep(steps.size() + 1, room, what, parent, version);
    step.ranAt = world.scheduler.millis();
    steps.add(step);
    return step;
  }

  @Nullable AppStep step(@Nullable Object number) {
    return number == null ? null : steps.get(((Number) number).intValue() - 1);
  }

  /** The steps of a room that the store has taken, oldest first, through all its deletions. */
  List<AppStep> stored(RoomStore.Key room) {
    return stored.computeIfAbsent(room, key -> new ArrayList<>());
  }

  /** The stored step that a room's next must follow, or null if the room is new or deleted. */
  @Nullable AppStep head(RoomStore.Key room) {
    List<AppStep> all = stored(room);
    return all.isEmpty() || all.get(all.size() - 1).deletes ? null : all.get(all.size() - 1);
  }

  /** The store has taken a step, which thereby takes effect. */
  void store(AppStep step) {
    AppStep head = head(step.room);
    world.trace.note("rooms", "store", step);
    require(step.returned, "R1", () -> step + " threw, and is stored");
    require(step.parent == head, "R4", () -> step + " is stored after " + head);
    step.stored = true;
    stored(step.room).add(step);
    step.whenStored.forEach(Runnable::run);
  }

  /** Which call may fail with which of these codes is the business of the run for R1 to R6. */
  void checkError(Object caller, String code) {
    boolean hasCause =
        switch (code) {
          case PLANNED,
              "evicted",
              "deleted",
              "not_member",
              "timeout",
              "outcome_unknown",
              "not_sent" ->
              true;
          case "rate_limited", "overloaded", "room_full", "too_many_rooms" -> context.plan.tight;
          case "unavailable" -> plan.quorum > 1;
          case "internal" -> anUpgradeThrew;
          default -> false;
        };
    require(hasCause, "R10", () -> caller + " got " + code + " instead of waiting for the room");
  }

  @Override
  public String toString() {
    return String.format(
        "%s, versions up to %d, %d attempts, saved every %d ms",
        plan, topVersion, plan.options.getMaxTaskAttempts(), saves.interval);
  }
}
