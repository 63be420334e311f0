package io.nowbridge.sim.workload;

import io.nowbridge.NowException;
import io.nowbridge.sim.check.IssuedOperation.Source;
import io.nowbridge.sim.check.TightLimit;
import io.nowbridge.sim.page.Page;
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
  private final WorkloadContext context;
  private final SeededRandom random;
  private final SimWorld world;
  private final ServerActions actions;
  private final SimApplication application;
  private final List<PageScript> scripts = new ArrayList<>();

  public TrafficGenerator(WorkloadContext context) {
    this.context = context;
    this.random = context.random;
    this.world = context.world;
    this.actions = new ServerActions(context);
    this.application = new SimApplication(context, actions);
  }

  @Override
  public SimNode startNode() {
    RunPlan plan = context.plan;
    int verticles = random.percent(50) ? 1 : random.between(2, 3);
    SimNode node = world.startNode(plan.options, plan.isClustered(), verticles, application);
    context.history.watch(node);
    if (plan.maxSkew > 0) {
      node.host.setSkew(random.between(-plan.maxSkew, plan.maxSkew));
    }
    return node;
  }

  @Override
  public void reload(Page page) {
    scripts.stream().filter(script -> script.page == page).forEach(PageScript::reload);
  }

  /** Opens the pages, and goes on until {@link #rest()}. */
  public void start() {
    for (int i = 0; i < context.plan.pages; i++) {
      world.scheduler.after(random.spread(1, 300), this::replacePages);
    }
    goOn();
  }

  public void rest() {
    context.resting = true;
  }

  private void replacePages() {
    if (context.openPages().size() < context.plan.pages) {
      scripts.add(new PageScript(context));
    }
  }

  private void goOn() {
    if (!context.resting) {
      act();
      if (random.percent(2) && !openScripts().isEmpty()) {
        random.pick(openScripts()).leave();
      } else if (random.percent(20)) {
        replacePages();
      }
      world.scheduler.after(random.spread(5, 1_500), this::goOn);
    }
  }

  /** Races are lost or won within a few round trips of a fault, so that is where traffic counts. */
  @Override
  public void burst(int millis) {
    for (int i = random.between(1, 6); i > 0; i--) {
      world.scheduler.after(random.below(millis + 1), this::act);
    }
  }

  private void act() {
    if (context.resting) {
      return;
    }
    if (!scripts.isEmpty() && random.percent(65)) {
      PageScript script = random.pick(scripts);
      do {
        script.act();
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

  private List<PageScript> openScripts() {
    return scripts.stream().filter(script -> !script.page.isClosed()).toList();
  }

  /** Has each page make a call. One that succeeds shows that its link and its session are alive. */
  public Future<?> probePages() {
    return Future.join(openScripts().stream().map(PageScript::run).toList());
  }

  /** A page shows a function of the server if it can call it, and not otherwise. */
  public void probeFunctions() {
    for (PageScript script : openScripts()) {
      for (List<String> path : List.of(List.of("tool"), List.of("service", "echo"))) {
        // A link that is reset takes its node's functions away for a moment.
        probeFunction(script, path, context.exceptions.isTight(TightLimit.PEER_BACKLOG) ? 2 : 1);
      }
    }
  }

  private void probeFunction(PageScript script, List<String> path, int tries) {
    boolean shown = script.page.get(path) != null;
    script
        .callElsewhere(path)
        .onComplete(
            (value, error) -> {
              boolean missing =
                  error instanceof NowException e && e.code().equals("no_such_function");
              boolean isWrong = shown ? missing : error == null;
              if (isWrong && tries > 1) {
                world.scheduler.after(700, () -> probeFunction(script, path, tries - 1));
              } else if (isWrong) {
                String text = script.page + (shown ? " shows " : " lacks ") + path + ", wrongly";
                context.history.violation("G3", text, script.page.id());
              }
            });
  }

  /** A last message to each group, for which the joins and leaves leave no doubt. */
  public void probeGroups() {
    RunPlan.GROUPS.forEach(group -> onSomeVerticle(source -> actions.send(source, group)));
  }

  public void leaveAll() {
    openScripts().forEach(PageScript::leave);
    RunPlan.ROOMS.forEach(room -> onSomeVerticle(source -> actions.removeGroup(source, room)));
  }
}
