package io.nowbridge.sim.room;

import io.nowbridge.NowServer;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.sim.workload.Load;
import io.nowbridge.sim.workload.Menu;
import io.nowbridge.sim.workload.Plan;
import io.nowbridge.sim.workload.Stage;
import io.nowbridge.sim.world.Dice;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.Verticle;
import io.nowbridge.sim.world.World;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/** Starts nodes that run rooms, and keeps pages and server code busy in them. */
final class RoomTraffic implements Load, SimNode.Application {
  private final Story story;
  private final Stage stage;
  private final Dice dice;
  private final World world;
  private final Storage storage;
  private final Menu<String> deeds;
  private final List<Player> players = new ArrayList<>();

  RoomTraffic(Story story, Storage storage) {
    this.story = story;
    this.stage = story.stage;
    this.dice = story.dice;
    this.world = story.world;
    this.storage = storage;
    deeds =
        new Menu<String>(dice)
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
    Plan plan = stage.plan;
    SimNode node = world.startNode(plan.options, plan.isClustered(), dice.between(1, 2), this);
    node.host.setSkew(dice.between(-plan.maxSkew, plan.maxSkew));
    return node;
  }

  @Override
  public RoomStore roomStore(SimNode node) {
    return new SimRoomStore(story, storage, node);
  }

  @Override
  public Future<?> start(Verticle verticle) {
    NowServer server = verticle.server();
    if (story.plan.intercepts) {
      server.intercept((call, next) -> pause(verticle).compose(done -> next.get()));
    }
    return server
        .rooms(RoomPlan.TYPE, room -> new Table(story, verticle, room), story.plan.options)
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
    for (int i = dice.between(2, 8); i > 0; i--) {
      world.scheduler.after(dice.below(millis + 1), this::act);
    }
  }

  List<Player> openPlayers() {
    return players.stream().filter(player -> !player.page.isClosed()).toList();
  }

  /** Runs code on the loop of some verticle. */
  <T> Future<T> onServer(Function<Verticle, Future<T>> code) {
    Promise<T> result = Promise.promise();
    Verticle verticle = dice.pick(world.openVerticles());
    verticle.loop().execute(() -> code.apply(verticle).onComplete(result));
    return result.future();
  }

  private Future<Void> pause(Verticle verticle) {
    if (dice.percent(60)) {
      return Future.succeededFuture();
    }
    Promise<Void> done = Promise.promise();
    verticle.node().host.callerLoop().schedule(dice.spread(1, 200), done::complete);
    return done.future();
  }

  private void replacePage() {
    if (openPlayers().size() < stage.plan.pages) {
      Player player = new Player(story, deeds);
      players.add(player);
      player.act();
    }
  }

  private void goOn() {
    if (!stage.resting) {
      act();
      if (dice.percent(3) && !openPlayers().isEmpty()) {
        dice.pick(openPlayers()).close();
      } else if (dice.percent(20)) {
        replacePage();
      }
      world.scheduler.after(dice.spread(5, 1_000), this::goOn);
    }
  }

  private void act() {
    if (stage.resting) {
      return;
    }
    if (!openPlayers().isEmpty() && dice.percent(75)) {
      Player player = dice.pick(openPlayers());
      do {
        player.act();
      } while (dice.percent(50));
    } else if (!world.openVerticles().isEmpty()) {
      String room = dice.pick(RoomPlan.IDS);
      onServer(
          verticle -> {
            Future<Step> last;
            do {
              last = story.calls.fromServer(verticle, room, deeds.pick());
            } while (dice.percent(40));
            return last;
          });
    }
  }
}
