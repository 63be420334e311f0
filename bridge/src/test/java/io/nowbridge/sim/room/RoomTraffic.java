package io.nowbridge.sim.room;

import io.nowbridge.NowServer;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.sim.workload.RunPlan;
import io.nowbridge.sim.workload.WeightedChoice;
import io.nowbridge.sim.workload.Workload;
import io.nowbridge.sim.workload.WorkloadContext;
import io.nowbridge.sim.world.SeededRandom;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimVerticle;
import io.nowbridge.sim.world.SimWorld;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/** Starts nodes that run rooms, and keeps pages and server code busy in them. */
final class RoomTraffic implements Workload, SimNode.Application {
  private final RoomRunContext story;
  private final WorkloadContext stage;
  private final SeededRandom random;
  private final SimWorld world;
  private final SimRoomStorage storage;
  private final WeightedChoice<String> deeds;
  private final List<RoomPageScript> players = new ArrayList<>();

  RoomTraffic(RoomRunContext story, SimRoomStorage storage) {
    this.story = story;
    this.stage = story.stage;
    this.random = story.random;
    this.world = story.world;
    this.storage = storage;
    deeds =
        new WeightedChoice<String>(random)
            .always(40, "play")
            .maybe(4, "whisper")
            .maybe(4, "throw")
            .maybe(1, "overflow")
            .maybe(3, "schedule")
            .maybe(2, "evict")
            .maybe(1, "delete");
  }

  @Override
  public SimNode startNode() {
    RunPlan plan = stage.plan;
    SimNode node = world.startNode(plan.options, plan.isClustered(), random.between(1, 2), this);
    node.host.setSkew(random.between(-plan.maxSkew, plan.maxSkew));
    return node;
  }

  @Override
  public RoomStore roomStore(SimNode node) {
    return new SimRoomStore(story, storage, node);
  }

  @Override
  public Future<?> start(SimVerticle verticle) {
    NowServer server = verticle.server();
    if (story.plan.intercepts) {
      server.intercept((call, next) -> pause(verticle).compose(done -> next.get()));
    }
    return server
        .rooms(RoomPlan.TYPE, room -> new CheckingRoom(story, verticle, room), story.plan.options)
        .onSuccess(done -> stage.verticles.add(verticle));
  }

  /** Opens the pages, and goes on until the stage rests. */
  void begin() {
    for (int i = 0; i < stage.plan.pages; i++) {
      replacePage();
    }
    flurry(200);
    goOn();
  }

  @Override
  public void flurry(int millis) {
    for (int i = random.between(2, 8); i > 0; i--) {
      world.scheduler.after(random.below(millis + 1), this::act);
    }
  }

  List<RoomPageScript> openPlayers() {
    return players.stream().filter(player -> !player.page.isClosed()).toList();
  }

  /** Runs code on the loop of some verticle. */
  <T> Future<T> onServer(Function<SimVerticle, Future<T>> code) {
    Promise<T> result = Promise.promise();
    SimVerticle verticle = random.pick(world.openVerticles());
    verticle.loop().execute(() -> code.apply(verticle).onComplete(result));
    return result.future();
  }

  private Future<Void> pause(SimVerticle verticle) {
    if (random.percent(60)) {
      return Future.succeededFuture();
    }
    Promise<Void> done = Promise.promise();
    verticle.node().host.callerLoop().schedule(random.spread(1, 200), done::complete);
    return done.future();
  }

  private void replacePage() {
    if (openPlayers().size() < stage.plan.pages) {
      RoomPageScript player = new RoomPageScript(story, deeds);
      players.add(player);
      player.act();
    }
  }

  private void goOn() {
    if (!stage.resting) {
      act();
      if (random.percent(3) && !openPlayers().isEmpty()) {
        random.pick(openPlayers()).close();
      } else if (random.percent(20)) {
        replacePage();
      }
      world.scheduler.after(random.spread(5, 1_000), this::goOn);
    }
  }

  private void act() {
    if (stage.resting) {
      return;
    }
    if (!openPlayers().isEmpty() && random.percent(75)) {
      RoomPageScript player = random.pick(openPlayers());
      do {
        player.act();
      } while (random.percent(50));
    } else if (!world.openVerticles().isEmpty()) {
      String room = random.pick(RoomPlan.IDS);
      onServer(
          verticle -> {
            Future<HandlerRecord> last;
            do {
              last = story.calls.fromServer(verticle, room, deeds.pick());
            } while (random.percent(40));
            return last;
          });
    }
  }
}
