package io.nowbridge.sim.room;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.sim.page.Page;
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
import java.util.function.Supplier;

/** Starts nodes that run rooms, and keeps pages and server code busy in them. */
final class RoomTraffic implements Workload, SimNode.Application {
  private final RoomRunContext run;
  private final WorkloadContext context;
  private final SeededRandom random;
  private final SimWorld world;
  private final SimRoomStorage storage;
  private final WeightedChoice<String> actions;
  private final List<RoomPageScript> scripts = new ArrayList<>();

  RoomTraffic(RoomRunContext run, SimRoomStorage storage) {
    this.run = run;
    this.context = run.context;
    this.random = run.random;
    this.world = run.world;
    this.storage = storage;
    actions =
        new WeightedChoice<String>(random)
            .always(40, "play")
            .maybe(4, "whisper")
            .maybe(4, "throw")
            .maybe(2, "trespass")
            .maybe(1, "overflow")
            .maybe(3, "schedule")
            .maybe(2, "evict")
            .maybe(1, "delete");
  }

  @Override
  public SimNode startNode() {
    RunPlan plan = context.plan;
    SimNode node = world.startNode(plan.options, plan.isClustered(), random.between(1, 2), this);
    node.host.setSkew(random.between(-plan.maxSkew, plan.maxSkew));
    context.history.watch(node);
    return node;
  }

  @Override
  public void reload(Page page) {
    scripts.stream().filter(script -> script.page == page).forEach(RoomPageScript::reload);
  }

  @Override
  public RoomStore roomStore(SimNode node) {
    return new SimRoomStore(run, storage, node);
  }

  @Override
  public Future<?> start(SimVerticle verticle) {
    NowServer server = verticle.server();
    server.onDisconnect(client -> context.history.disconnected(verticle, client.id()));
    if (context.plan.intercepts) {
      server.intercept((call, next) -> intercept(verticle, call, next));
    }
    return server
        .rooms(RoomPlan.TYPE, room -> new CheckingRoom(run, verticle, room), run.plan.options)
        .onSuccess(done -> context.verticles.add(verticle));
  }

  /** Opens the pages, and goes on until the run comes to rest. */
  void begin() {
    for (int i = 0; i < context.plan.pages; i++) {
      replacePage();
    }
    burst(200);
    goOn();
  }

  @Override
  public void burst(int millis) {
    for (int i = random.between(2, 8); i > 0; i--) {
      world.scheduler.after(random.below(millis + 1), this::act);
    }
  }

  List<RoomPageScript> openScripts() {
    return scripts.stream().filter(script -> !script.page.isClosed()).toList();
  }

  /** Runs code on the loop of some verticle. */
  <T> Future<T> onServer(Function<SimVerticle, Future<T>> code) {
    Promise<T> result = Promise.promise();
    SimVerticle verticle = random.pick(world.openVerticles());
    verticle.loop().execute(() -> code.apply(verticle).onComplete(result));
    return result.future();
  }

  /** Holds up calls and their answers, and refuses the calls that were made to be refused. */
  private Future<Object> intercept(SimVerticle verticle, Call call, Supplier<Future<Object>> next) {
    boolean refuses = call.path().equals("act") && call.arg(1, String.class).equals("trespass");
    return pause(verticle, 40)
        .compose(
            done ->
                refuses
                    ? Future.failedFuture(
                        new NowException("forbidden", "The interceptor's refusal"))
                    : next.get())
        .eventually(() -> pause(verticle, 15));
  }

  private Future<Void> pause(SimVerticle verticle, int percent) {
    return random.percent(percent)
        ? verticle.pause(random.spread(1, 200))
        : Future.succeededFuture();
  }

  private void replacePage() {
    if (openScripts().size() < context.plan.pages) {
      RoomPageScript script = new RoomPageScript(run, actions);
      scripts.add(script);
      script.act();
    }
  }

  private void goOn() {
    if (!context.resting) {
      act();
      if (random.percent(3) && !openScripts().isEmpty()) {
        random.pick(openScripts()).close();
      } else if (random.percent(20)) {
        replacePage();
      }
      world.scheduler.after(random.spread(5, 1_000), this::goOn);
    }
  }

  private void act() {
    if (context.resting) {
      return;
    }
    if (!openScripts().isEmpty() && random.percent(75)) {
      RoomPageScript script = random.pick(openScripts());
      do {
        script.act();
      } while (random.percent(50));
    } else if (!world.openVerticles().isEmpty()) {
      String room = random.pick(RoomPlan.IDS);
      onServer(
          verticle -> {
            Future<HandlerRecord> last;
            do {
              last = run.calls.fromServer(verticle, room, actions.pick());
            } while (random.percent(40));
            return last;
          });
    }
  }
}
