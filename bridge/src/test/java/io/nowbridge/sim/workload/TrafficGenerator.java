package io.nowbridge.sim.workload;

import io.nowbridge.NowException;
import io.nowbridge.sim.check.IssuedOperation.Source;
import io.nowbridge.sim.world.SeededRandom;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimVerticle;
import io.nowbridge.sim.world.SimWorld;
import io.vertx.core.Future;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Starts nodes and pages, and keeps them busy. */
public final class TrafficGenerator implements Workload {
  private final WorkloadContext stage;
  private final SeededRandom random;
  private final SimWorld world;
  private final ServerActions actions;
  private final SimApplication application;
  private final List<PageScript> visitors = new ArrayList<>();

  public TrafficGenerator(WorkloadContext stage) {
    this.stage = stage;
    this.random = stage.random;
    this.world = stage.world;
    this.actions = new ServerActions(stage);
    this.application = new SimApplication(stage, actions);
  }

  @Override
  public SimNode startNode() {
    RunPlan plan = stage.plan;
    int verticles = random.percent(50) ? 1 : random.between(2, 3);
    SimNode node = world.startNode(plan.options, plan.isClustered(), verticles, application);
    if (plan.maxSkew > 0) {
      node.host.setSkew(random.between(-plan.maxSkew, plan.maxSkew));
    }
    return node;
  }

  /** Opens the pages, and goes on until {@link #rest()}. */
  public void start() {
    for (int i = 0; i < stage.plan.pages; i++) {
      world.scheduler.after(random.spread(1, 300), this::replacePages);
    }
    goOn();
  }

  public void rest() {
    stage.resting = true;
  }

  private void replacePages() {
    if (stage.openPages().size() < stage.plan.pages) {
      visitors.add(new PageScript(stage));
    }
  }

  private void goOn() {
    if (!stage.resting) {
      act();
      if (random.percent(2) && !openVisitors().isEmpty()) {
        random.pick(openVisitors()).leave();
      } else if (random.percent(20)) {
        replacePages();
      }
      world.scheduler.after(random.spread(5, 1_500), this::goOn);
    }
  }

  /** Races are lost or won within a few round trips of a fault, so that is where traffic counts. */
  @Override
  public void flurry(int millis) {
    for (int i = random.between(1, 6); i > 0; i--) {
      world.scheduler.after(random.below(millis + 1), this::act);
    }
  }

  private void act() {
    if (stage.resting) {
      return;
    }
    if (!visitors.isEmpty() && random.percent(65)) {
      PageScript visitor = random.pick(visitors);
      do {
        visitor.act();
      } while (random.percent(35));
    } else {
      onSomeVerticle(application::several);
    }
  }

  private void onSomeVerticle(Consumer<Source> action) {
    List<SimVerticle> open = world.openVerticles();
    if (!open.isEmpty()) {
      on(random.pick(open), action);
    }
  }

  private static void on(SimVerticle verticle, Consumer<Source> action) {
    verticle.loop().execute(() -> action.accept(new Source(verticle, null, false)));
  }

  private List<PageScript> openVisitors() {
    return visitors.stream().filter(visitor -> !visitor.page.isClosed()).toList();
  }

  /** Has each page make a call. One that succeeds shows that its link and its session are alive. */
  public Future<?> probePages() {
    return Future.join(openVisitors().stream().map(PageScript::run).toList());
  }

  /** A page shows a function of the server if it can call it, and not otherwise. */
  public void probeFunctions() {
    for (PageScript visitor : openVisitors()) {
      for (List<String> path : List.of(List.of("tool"), List.of("service", "echo"))) {
        boolean shown = visitor.page.get(path) != null;
        visitor
            .callElsewhere(path)
            .onComplete(
                (value, error) -> {
                  boolean missing =
                      error instanceof NowException e && e.code().equals("no_such_function");
                  if (shown ? missing : error == null) {
                    String text =
                        visitor.page + (shown ? " shows " : " lacks ") + path + ", wrongly";
                    stage.history.violation("G3", text, visitor.page.id());
                  }
                });
      }
    }
  }

  /** A last message to each group, for which the joins and leaves leave no doubt. */
  public void probeGroups() {
    RunPlan.GROUPS.forEach(group -> onSomeVerticle(source -> actions.send(source, group)));
  }

  public void leaveAll() {
    openVisitors().forEach(PageScript::leave);
    RunPlan.ROOMS.forEach(room -> onSomeVerticle(source -> actions.removeGroup(source, room)));
  }
}
