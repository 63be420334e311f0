package io.nowbridge.sim.app;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.TaskResult;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.sim.world.SeededRandom;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The room. Each handler first checks that the room holds what the step before it left, and that
 * this version of the class may see it.
 */
public class AppRoom implements RoomLogic {
  /** The number of the last step is hidden under this key. Most steps also show it. */
  static final String HEAD = "head";

  /** An action that only writes, and never throws. */
  static final String MOVE = "move";

  /** A method that the first version lacks. */
  static final String NEW_METHOD = "added";

  /** The class of each version after the first. */
  public static final class Upgraded extends AppRoom {
    Upgraded(AppRun run, AppTraffic.Instance instance, String type, Room room) {
      super(run, instance, type, room);
    }

    @Remote
    public int added() {
      return 0;
    }
  }

  private final AppRun run;
  private final AppTraffic.Instance instance;
  private final Room room;
  private final RoomStore.Key key;

  AppRoom(AppRun run, AppTraffic.Instance instance, String type, Room room) {
    this.run = run;
    this.instance = instance;
    this.room = room;
    this.key = new RoomStore.Key(type, room.id());
    AppStep head = head();
    run.require(
        head == null || head.version <= instance.version,
        "R10",
        () -> instance + " opened the room of " + head);
  }

  @Override
  public void onJoin(Call join) {
    AppStep step = begin("onJoin of " + join.client().id());
    step.members.put(join.client().id(), join.client().userId());
    run.secrets.allowViews(step);
    new SecretActions(run, room, step, run.random).doSome();
    show(step);
    finish(step, run.random.percent(5));
  }

  @Override
  public void onLeave(Client member) {
    AppStep step = begin("onLeave of " + member.id());
    new SecretActions(run, room, step, run.random).doSome();
    finish(step, false);
  }

  /**
   * A handler that runs again, to read the history, must do the same. So the caller gives a seed.
   */
  @Remote
  public void act(@Nullable Client caller, int seed, String what) {
    AppStep step = begin(what);
    SeededRandom random = new SeededRandom(seed);
    if (random.percent(60)) {
      show(step);
    }
    switch (what) {
      case MOVE -> {}
      case "tell" -> tell(step, random);
      case "start" -> run.tasks.start(step, room, instance.offersAll);
      case "cancel" -> run.tasks.cancel(step, room);
      case "history" ->
          new HistoryActions(run, room, step, random)
              .doSome(caller == null ? null : caller.userId());
      case "list" -> list(step, random);
      case "evict" -> room.members().stream().sorted().limit(1).forEach(room::evict);
      case "delete" -> delete(step, random);
      default -> new SecretActions(run, room, step, random).doSome();
    }
    if (caller != null) {
      run.calls.ran(step, caller.id(), seed);
    }
    finish(step, !what.equals(MOVE) && random.percent(8));
  }

  /** Deletes the room, and leaves nothing behind. */
  @Remote(serverOnly = true)
  public void close() {
    AppStep step = begin("close");
    wipe(step);
    finish(step, false);
  }

  @Remote(serverOnly = true)
  public void credit(String text) {
    AppStep step = begin("credit of " + text);
    boolean refuses = run.random.percent(20);
    run.tells.received(step, text, refuses);
    goOn(step);
    finish(step, refuses);
  }

  @Override
  public void onRefused(Call told, NowException why) {
    AppStep step = begin("onRefused of " + told.arg(0, String.class));
    run.tells.refused(step, told, why);
    goOn(step);
    finish(step, failsForNow());
  }

  @Remote(serverOnly = true)
  public void progress(String text, int attempt) {
    AppStep step = begin("progress of attempt " + attempt);
    run.tasks.progressed(step, text, attempt);
    finish(step, false);
  }

  @Override
  public void onFinished(TaskResult result) {
    AppStep step = begin("onFinished of " + result.id());
    boolean fails = failsForNow();
    run.tasks.finished(step, result);
    goOn(step);
    finish(step, fails);
  }

  @Override
  public void onUpgrade(int from) {
    AppStep step = open("onUpgrade from " + from);
    run.require(
        step.parent != null && step.parent.version == from && from < instance.version,
        "R10",
        () -> step + " follows " + step.parent);
    show(step);
    new SecretActions(run, room, step, run.random).doSome();
    boolean fails = failsForNow();
    run.anUpgradeThrew |= fails;
    finish(step, fails);
  }

  @Override
  public void onResume(Duration paused) {
    AppStep step = begin("onResume");
    run.require(
        !paused.isNegative() && !room.members().isEmpty(),
        "R10",
        () -> step + " ran after " + paused + " with " + room.members());
    finish(step, false);
  }

  private @Nullable AppStep head() {
    return run.step(room.hidden().get(HEAD, Integer.class));
  }

  private AppStep begin(String what) {
    AppStep step = open(what);
    run.require(
        step.parent == null || step.parent.version == step.version,
        "R10",
        () -> step + " follows " + step.parent);
    return step;
  }

  private AppStep open(String what) {
    AppStep step = run.begin(key, what, head(), instance.version);
    run.world.trace.note(instance.verticle, "runs", step);
    List<@Nullable Object> found =
        Arrays.asList(
            room.get("", Object.class), room.hidden().get("", Object.class), room.summary());
    List<@Nullable Object> wanted = Arrays.asList(step.shared, step.hidden, step.summary);
    run.require(found.equals(wanted), "R1", () -> step + " found " + found + ", not " + wanted);
    step.members.keySet().retainAll(room.members());
    step.reveals.removeIf(it -> !it.toUser() && !step.members.containsKey(it.to()));
    room.hidden().set(HEAD, step.number);
    step.hidden = JsonTrees.with(step.hidden, HEAD, step.number);
    return step;
  }

  private void finish(AppStep step, boolean fails) {
    if (fails) {
      run.world.trace.note(instance.verticle, "throws in step", step.number);
      throw AppRun.planned();
    }
    step.returned = true;
    if (step.parent != null) {
      step.parent.children.add(step);
    }
  }

  private boolean failsForNow() {
    return !run.context.resting && run.random.percent(run.throwPercent);
  }

  private void show(AppStep step) {
    room.set(HEAD, step.number);
    step.shared = JsonTrees.with(step.shared, HEAD, step.number);
  }

  /** The end of a tell or a task may lead to more, also in a room that nobody has in use. */
  private void goOn(AppStep step) {
    if (!run.context.resting) {
      switch (run.random.below(16)) {
        case 0, 1 -> run.tells.tell(step, room, instance.verticle, run.random);
        case 2 -> run.tasks.start(step, room, instance.offersAll);
        case 3 -> delete(step, run.random);
        default -> {}
      }
    }
  }

  private void tell(AppStep step, SeededRandom random) {
    do {
      run.tells.tell(step, room, instance.verticle, random);
    } while (random.percent(60));
  }

  private void list(AppStep step, SeededRandom random) {
    if (random.percent(25)) {
      room.unlist();
      step.summary = null;
    } else {
      step.summary = new JsonObject().put("step", step.number);
      room.list(step.summary);
    }
  }

  private void delete(AppStep step, SeededRandom random) {
    if (random.percent(30)) {
      tell(step, random);
    }
    wipe(step);
    if (random.percent(30)) {
      tell(step, random);
    }
    if (random.percent(20)) {
      run.tasks.start(step, room, instance.offersAll);
    }
  }

  private void wipe(AppStep step) {
    room.delete();
    step.deletes = true;
    run.tasks.deleted(step);
  }
}
