package io.nowbridge.sim.room;

import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.workload.RunPlan;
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

/** Starts nodes and pages, and decides when a page or server code acts. */
public abstract class RoomWorkload<S extends RoomPage<?>> implements Workload, SimNode.Application {
  protected final WorkloadContext context;
  protected final SeededRandom random;
  protected final SimWorld world;

  private final List<S> scripts = new ArrayList<>();

  protected RoomWorkload(RoomRunBase run) {
    this.context = run.context;
    this.random = run.random;
    this.world = run.world;
  }

  protected abstract S openPage();

  protected abstract void actOnServer();

  /** Whether the workload has given a node cause to log this error. */
  protected boolean expects(String error) {
    return false;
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
    scripts.stream().filter(script -> script.page == page).forEach(RoomPage::reload);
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

  public List<S> openScripts() {
    return scripts.stream().filter(script -> !script.page.isClosed()).toList();
  }

  /** Runs code on the loop of some verticle. */
  public <T> Future<T> onServer(Function<SimVerticle, Future<T>> code) {
    Promise<T> result = Promise.promise();
    SimVerticle verticle = random.pick(world.openVerticles());
    verticle.loop().execute(() -> code.apply(verticle).onComplete(result));
    return result.future();
  }

  private void replacePage() {
    if (openScripts().size() < context.plan.pages) {
      S script = openPage();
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
      S script = random.pick(openScripts());
      do {
        script.act();
      } while (random.percent(50));
    } else if (!world.openVerticles().isEmpty()) {
      actOnServer();
    }
  }
}
