package io.nowbridge.sim.workload;

import io.nowbridge.NowException;
import io.nowbridge.sim.check.Deed.Source;
import io.nowbridge.sim.world.Dice;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.Verticle;
import io.nowbridge.sim.world.World;
import io.vertx.core.Future;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Starts nodes and pages, and keeps them busy. */
public final class Traffic implements Load {
  private final Stage stage;
  private final Dice dice;
  private final World world;
  private final ServerActions actions;
  private final Application application;
  private final List<Visitor> visitors = new ArrayList<>();

  public Traffic(Stage stage) {
    this.stage = stage;
    this.dice = stage.dice;
    this.world = stage.world;
    this.actions = new ServerActions(stage);
    this.application = new Application(stage, actions);
  }

  @Override
  public SimNode startNode() {
    Plan plan = stage.plan;
    int verticles = dice.percent(50) ? 1 : dice.between(2, 3);
    SimNode node = world.startNode(plan.options, plan.isClustered(), verticles, application);
    if (plan.maxSkew > 0) {
      node.host.setSkew(dice.between(-plan.maxSkew, plan.maxSkew));
    }
    return node;
  }

  /** Opens the pages, and goes on until {@link #rest()}. */
  public void start() {
    for (int i = 0; i < stage.plan.pages; i++) {
      world.scheduler.after(dice.spread(1, 300), this::replacePages);
    }
    goOn();
  }

  public void rest() {
    stage.resting = true;
  }

  private void replacePages() {
    if (stage.openPages().size() < stage.plan.pages) {
      visitors.add(new Visitor(stage));
    }
  }

  private void goOn() {
    if (!stage.resting) {
      act();
      if (dice.percent(2) && !openVisitors().isEmpty()) {
        dice.pick(openVisitors()).leave();
      } else if (dice.percent(20)) {
        replacePages();
      }
      world.scheduler.after(dice.spread(5, 1_500), this::goOn);
    }
  }

  /** Races are lost or won within a few round trips of a fault, so that is where traffic counts. */
  @Override
  public void flurry(int millis) {
    for (int i = dice.between(1, 6); i > 0; i--) {
      world.scheduler.after(dice.below(millis + 1), this::act);
    }
  }

  private void act() {
    if (stage.resting) {
      return;
    }
    if (!visitors.isEmpty() && dice.percent(65)) {
      Visitor visitor = dice.pick(visitors);
      do {
        visitor.act();
      } while (dice.percent(35));
    } else {
      onSomeVerticle(application::several);
    }
  }

  private void onSomeVerticle(Consumer<Source> action) {
    List<Verticle> open = world.openVerticles();
    if (!open.isEmpty()) {
      on(dice.pick(open), action);
    }
  }

  private static void on(Verticle verticle, Consumer<Source> action) {
    verticle.loop().execute(() -> action.accept(new Source(verticle, null, false)));
  }

  private List<Visitor> openVisitors() {
    return visitors.stream().filter(visitor -> !visitor.page.isClosed()).toList();
  }

  /** Has each page make a call. One that succeeds shows that its link and its session are alive. */
  public Future<?> probePages() {
    return Future.join(openVisitors().stream().map(Visitor::run).toList());
  }

  /** A page shows a function of the server if it can call it, and not otherwise. */
  public void probeFunctions() {
    for (Visitor visitor : openVisitors()) {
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
    Plan.GROUPS.forEach(group -> onSomeVerticle(source -> actions.send(source, group)));
  }

  public void leaveAll() {
    openVisitors().forEach(Visitor::leave);
    Plan.ROOMS.forEach(room -> onSomeVerticle(source -> actions.removeGroup(source, room)));
  }
}
