package io.nowbridge.sim.app;

import io.nowbridge.NowException;
import io.nowbridge.RoomOptions;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.sim.room.RoomWorkload;
import io.nowbridge.sim.workload.WeightedChoice;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimVerticle;
import io.vertx.core.Future;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The application of the run that checks R7 to R10. Each node runs one version of it. */
final class AppTraffic extends RoomWorkload<AppPageScript> {
  /** The application on one verticle. */
  static final class Instance {
    final SimVerticle verticle;
    final int version;

    /** Whether it offers the task and the second type of room. */
    boolean offersAll;

    Instance(SimVerticle verticle, int version) {
      this.verticle = verticle;
      this.version = version;
    }

    @Override
    public String toString() {
      return verticle + " at version " + version;
    }
  }

  final List<ListFollower> lists = new ArrayList<>();

  private final AppRun run;
  private final AppDatabase database;
  private final WeightedChoice<String> actions;
  private final List<Instance> instances = new ArrayList<>();
  private final Map<SimNode, Integer> versions = new HashMap<>();
  private int offerPercent;
  private boolean isRolledOut;

  AppTraffic(AppRun run, AppDatabase database) {
    super(run);
    this.run = run;
    this.database = database;
    offerPercent = random.percent(70) ? 100 : 30;
    actions =
        new WeightedChoice<String>(random)
            .always(4, "tell")
            .maybe(4, "tell")
            .maybe(run.saves.interval > 0 ? 30 : 3, AppRoom.MOVE)
            .maybe(8, "secrets")
            .maybe(4, "start")
            .maybe(1, "cancel")
            .maybe(5, "history")
            .maybe(2, "list")
            .maybe(1, "evict")
            .maybe(1, "delete");
  }

  /** The first nodes mostly run version 1. A later one may be a rollout or a rollback. */
  @Override
  public SimNode startNode() {
    SimNode node = super.startNode();
    boolean isFirst = world.nodes().size() <= context.plan.nodes && random.percent(65);
    versions.put(
        node, isRolledOut ? run.topVersion : isFirst ? 1 : random.between(1, run.topVersion));
    world.trace.note(node, "runs version", versions.get(node));
    return node;
  }

  @Override
  public RoomStore roomStore(SimNode node) {
    return database.connect(node);
  }

  @Override
  public Future<?> start(SimVerticle verticle) {
    Instance instance = new Instance(verticle, versions.get(verticle.node()));
    verticle
        .server()
        .authenticate(
            handshake ->
                Future.succeededFuture(handshake.user().put("sub", handshake.auth(String.class))));
    instances.add(instance);
    Future<Void> extras =
        random.percent(offerPercent) ? offerAll(instance) : Future.succeededFuture();
    return extras
        .compose(done -> offer(instance, AppRun.TABLE))
        .onSuccess(done -> context.verticles.add(verticle));
  }

  /** Sees to it that every room and task has a node to run on. */
  void completeRollout() {
    isRolledOut = true;
    offerPercent = 100;
    for (Instance instance : instances) {
      if (instance.verticle.isOpen() && !instance.offersAll) {
        instance.verticle.loop().execute(() -> offerAll(instance));
      }
    }
    int needed = Collections.max(versions.values());
    if (world.openNodes().stream().allMatch(node -> versions.get(node) < needed)) {
      if (!context.plan.isClustered()) {
        world.openNodes().forEach(node -> node.kill(false));
      }
      startNode();
    }
  }

  @Override
  protected AppPageScript openPage() {
    AppPageScript script = new AppPageScript(run, actions);
    if (random.percent(8)) {
      lists.add(new ListFollower(run, script.page));
    }
    return script;
  }

  @Override
  protected void actOnServer() {
    String id = AppRun.ROOMS.get(random.below(3)).id();
    onServer(
        verticle ->
            verticle
                .server()
                .room(AppRun.TABLE, id)
                .call("act", Void.class, run.nextNumber(), actions.pick())
                .onFailure(e -> run.checkError(verticle, ((NowException) e).code())));
  }

  @Override
  protected boolean expects(String error) {
    return error.contains("A planned failure");
  }

  private Future<Void> offerAll(Instance instance) {
    SimVerticle verticle = instance.verticle;
    return verticle
        .server()
        .task(TaskCheck.NAME, task -> run.tasks.work(verticle, task))
        .onSuccess(done -> instance.offersAll = true)
        .compose(done -> offer(instance, AppRun.BANK));
  }

  private Future<Void> offer(Instance instance, String type) {
    RoomOptions options = new RoomOptions(run.plan.options);
    if (run.bug != PlantedBug.VERSION_IS_NOT_DECLARED) {
      options.setVersion(instance.version);
    }
    return instance
        .verticle
        .server()
        .rooms(
            type,
            room ->
                instance.version == 1
                    ? new AppRoom(run, instance, type, room)
                    : new AppRoom.Upgraded(run, instance, type, room),
            options);
  }
}
