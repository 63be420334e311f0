package io.nowbridge.sim.app;

import static io.nowbridge.sim.room.RoomRunDriver.PATIENCE;
import static io.nowbridge.sim.room.RoomRunDriver.REMOVAL_PATIENCE;

import io.nowbridge.NowServer;
import io.nowbridge.RoomListing;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.sim.Simulation;
import io.nowbridge.sim.room.RoomPage;
import io.nowbridge.sim.room.RoomRunDriver;
import io.nowbridge.sim.world.EventTrace;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimWorld;
import io.vertx.core.Future;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** One seed that checks R7 to R10, the history's amendments and the listings. */
public final class AppSimulation {
  /** Erased text may stay in the store for a minute, and the room may have to be woken. */
  private static final long ERASURE_PATIENCE = 70_000;

  private final AppRun run;
  private final AppDatabase database;
  private final AppTraffic traffic;
  private final RoomRunDriver driver;

  private AppSimulation(SimWorld world, PlantedBug bug) {
    run = new AppRun(world, bug);
    database = new AppDatabase(run);
    traffic = new AppTraffic(run, database);
    driver = new RoomRunDriver(run, traffic);
  }

  public static Simulation.Result run(long seed, EventTrace.Detail detail) {
    return run(seed, detail, PlantedBug.NONE);
  }

  public static Simulation.Result run(long seed, EventTrace.Detail detail, PlantedBug bug) {
    try (SimWorld world = new SimWorld(seed, detail)) {
      return new AppSimulation(world, bug).run();
    }
  }

  private Simulation.Result run() {
    return driver.run(
        run,
        this::freezeForLong,
        this::settle,
        new GameRound(run, database, traffic, driver)::play,
        this::awaitPages,
        this::probe,
        this::leave,
        this::cleanUp);
  }

  /** A node wakes up with tells and attempts of which the others have long dropped all records. */
  private void freezeForLong() {
    if (run.world.openNodes().size() > run.plan.quorum && run.random.percent(5)) {
      SimNode node = run.random.pick(run.world.openNodes());
      run.context.resting = false;
      traffic.burst(100);
      traffic.burst(100);
      run.world.scheduler.runFor(run.random.between(50, 200));
      run.context.resting = true;
      node.host.freeze();
      run.world.scheduler.runFor(run.random.between(30_000, 100_000));
      node.host.thaw();
      driver.await("The cluster did not merge", run.world::isHealthy);
    }
  }

  private void settle() {
    traffic.completeRollout();
    driver.await("The last node did not become ready", run.world::isHealthy);
    // A page may not know yet that its socket is dead.
    run.world.scheduler.runFor(run.context.plan.options.getHeartbeatTimeout());
    awaitTellsAndTasks();
    awaitPages();
  }

  private void awaitPages() {
    driver.awaitNone("pages", () -> views().flatMap(AppViewCheck::differences).toList(), PATIENCE);
  }

  /** Server code reads the listings, and a member of each room reads its history. */
  private void probe() {
    driver.awaitNone("listing", this::wrongListings, PATIENCE);
    for (RoomStore.Key room : AppRun.ROOMS.subList(0, 3)) {
      traffic.openScripts().stream()
          .filter(script -> script.rooms.containsKey(room.id()))
          .findFirst()
          .ifPresent(
              script -> driver.awaitNone("history", () -> wrongHistory(script, room), PATIENCE));
    }
  }

  private void leave() {
    traffic.openScripts().forEach(RoomPage::close);
    driver.awaitNone("R6", this::loadedRooms, REMOVAL_PATIENCE);
    awaitTellsAndTasks();
    driver.awaitNone("listing", this::wrongListings, PATIENCE);
    driver.awaitNone("R7", () -> staleRecords(TellCheck.MARK), PATIENCE);
    driver.awaitNone("R8", () -> staleRecords(TaskCheck.MARK), PATIENCE);
    if (run.random.percent(25)) {
      driver.awaitNone("history", this::erasedTexts, ERASURE_PATIENCE);
    }
  }

  /** Once every room is deleted, nothing at all may stay in the store. */
  private void cleanUp() {
    if (run.random.percent(10)) {
      for (RoomStore.Key room : AppRun.ROOMS) {
        driver.awaitNone(
            "liveness",
            () ->
                failureOf(
                    answer(
                        server -> server.room(room.type(), room.id()).call("close", Void.class))),
            PATIENCE);
      }
      driver.awaitNone(
          "R7",
          () ->
              database.rooms().stream()
                  .map(
                      room ->
                          "The store still has " + AppRun.name(room) + ": " + database.textOf(room))
                  .toList(),
          2 * REMOVAL_PATIENCE);
    }
  }

  private void awaitTellsAndTasks() {
    driver.awaitNone("R7", run.tells::unfinished, 2 * PATIENCE);
    driver.awaitNone("R8", run.tasks::unfinished, 2 * PATIENCE);
  }

  private Stream<AppViewCheck> views() {
    return traffic.openScripts().stream().flatMap(script -> script.rooms.values().stream());
  }

  private List<String> wrongListings() {
    Future<List<RoomListing>> found =
        answer(server -> server.findRooms(AppRun.TABLE, Map.of(), null, 10));
    List<RoomListing> wanted =
        AppRun.ROOMS.stream()
            .map(run::head)
            .filter(head -> head != null && head.summary != null)
            .map(head -> new RoomListing(head.room.id(), head.members.size(), head.summary))
            .sorted(Comparator.comparing(RoomListing::id))
            .toList();
    List<Object> wrong =
        new ArrayList<>(wanted.equals(found.result()) ? List.of() : List.of(found));
    traffic.lists.stream().filter(list -> !list.shows(wanted)).forEach(wrong::add);
    return wrong.stream().map(list -> list + " should be " + wanted).toList();
  }

  private List<String> wrongHistory(AppPageScript script, RoomStore.Key room) {
    if (!script.rooms.containsKey(room.id())) {
      return List.of();
    }
    Future<Map<Long, String>> read =
        script
            .membership(room.id())
            .ask("history", null, 1_000)
            .map(
                answer ->
                    AppViewCheck.textsOf(
                        new MessageFields(List.of(answer)).pick(0, "items").fields(0)));
    driver.await("A history was not read", read::isComplete);
    Map<Long, String> wanted = run.head(room) == null ? Map.of() : run.head(room).texts();
    run.require(
        read.failed() || read.result().equals(wanted),
        "history",
        () -> script.page + " read " + read + ", not " + wanted);
    return run.context.plan.tight ? List.of() : failureOf(read);
  }

  private List<String> loadedRooms() {
    return AppRun.ROOMS.stream()
        .filter(database::isOwned)
        .map(room -> AppRun.name(room) + " is still in memory")
        .toList();
  }

  /**
   * A room that has left memory ends with a snapshot, which has no use for ended tells and tasks.
   */
  private List<String> staleRecords(String mark) {
    return AppRun.ROOMS.stream()
        .filter(room -> database.isOwned(room) || database.snapshotOf(room).contains(mark))
        .map(room -> AppRun.name(room) + " keeps " + database.snapshotOf(room))
        .toList();
  }

  private List<String> erasedTexts() {
    String stored = database.rooms().stream().map(database::textOf).collect(Collectors.joining());
    return run.erased.stream()
        .filter(text -> stored.contains('"' + text + '"'))
        .map(text -> "The store still has " + text)
        .toList();
  }

  private <T> Future<T> answer(Function<NowServer, Future<T>> question) {
    Future<T> answer = traffic.onServer(verticle -> question.apply(verticle.server()));
    driver.await("A call did not settle", answer::isComplete);
    return answer;
  }

  private static List<String> failureOf(Future<?> call) {
    return call.succeeded() ? List.of() : List.of("A call ended with " + call);
  }
}
