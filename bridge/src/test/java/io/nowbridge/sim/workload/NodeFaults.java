package io.nowbridge.sim.workload;

import io.nowbridge.sim.world.Dice;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.Verticle;
import io.nowbridge.sim.world.World;
import java.util.List;
import java.util.function.Consumer;

/**
 * Takes nodes down and cuts them off, one fault at a time, and waits in between until the cluster
 * is healthy, as the manual asks. A stormy plan also has faults that G6 does not cover.
 */
public final class NodeFaults {
  private static final int MAX_STARTS = 9;
  private static final int POLL = 50;

  private final Stage stage;
  private final Dice dice;
  private final World world;
  private final Load traffic;
  private final PageFaults pageFaults;
  private final Menu<Consumer<SimNode>> menu;
  private int pending;

  public NodeFaults(Stage stage, Load traffic, PageFaults pageFaults) {
    this.stage = stage;
    this.dice = stage.dice;
    this.world = stage.world;
    this.traffic = traffic;
    this.pageFaults = pageFaults;
    this.menu = new Menu<Consumer<SimNode>>(dice).always(1, this::closeVerticle);
    if (stage.plan.isClustered()) {
      menu.maybe(4, this::kill)
          .maybe(3, this::drain)
          .maybe(1, this::killWhileDraining)
          .maybe(1, node -> join())
          .maybe(1, node -> freeze(node, brief()))
          .maybe(1, node -> partition(node, brief()))
          .maybe(1, SimNode::resetBus)
          .maybe(1, node -> slowStore())
          .maybe(
              1, node -> node.host.setSkew(dice.between(-stage.plan.maxSkew, stage.plan.maxSkew)));
    }
    if (stage.plan.isClustered() && stage.plan.stormy) {
      menu.maybe(4, outage(node -> freeze(node, lasting())))
          .maybe(4, outage(node -> partition(node, lasting())))
          .maybe(2, outage(this::killTwo))
          .maybe(1, outage(this::breakStore))
          .maybe(2, outage(this::twoAtOnce));
    }
    if (stage.plan.options.getResumeWindow() < 15_000) {
      stage.excuses.longAbsence();
    }
  }

  /** Whether no fault is under way or about to begin, and the cluster has got over the last. */
  public boolean isOver() {
    return pending == 0;
  }

  /** Goes on until the traffic rests. */
  public void start() {
    if (!stage.resting) {
      after(dice.spread(150, 1_500), this::strike);
    }
  }

  private void strike() {
    if (stage.resting) {
      return;
    }
    stir();
    after(
        dice.between(5, 60),
        () -> {
          menu.pick().accept(dice.pick(world.openNodes()));
          awaitHealth();
        });
  }

  private void stir() {
    traffic.flurry(80);
    while (dice.percent(35)) {
      pageFaults.strikeWithin(dice.spread(20, 1_000));
    }
  }

  private void awaitHealth() {
    after(
        POLL,
        () -> {
          if (pending == 0 && world.isHealthy()) {
            stage.excuses.outageEnds();
            start();
          } else {
            awaitHealth();
          }
        });
  }

  private void after(int millis, Runnable step) {
    pending++;
    world.scheduler.after(
        millis,
        () -> {
          pending--;
          step.run();
        });
  }

  private int brief() {
    return dice.spread(50, 1_200);
  }

  /** Around the time that it takes to count as dead, or well past it. */
  private int lasting() {
    return (int) stage.plan.options.getNodeTimeout()
        + dice.between(-1_500, dice.spread(500, 8_000));
  }

  private Consumer<SimNode> outage(Consumer<SimNode> fault) {
    return node -> {
      stage.excuses.outageBegins();
      fault.accept(node);
    };
  }

  private void join() {
    if (world.nodes().size() < MAX_STARTS) {
      traffic.startNode();
    }
  }

  /** Takes a node down if another is left, and mostly starts one in its place. */
  private void takeDown(SimNode node, Runnable how) {
    if (!node.isOpen() || world.openNodes().size() < 2) {
      join();
      return;
    }
    how.run();
    after(dice.spread(100, 3_000), this::stir);
    if (dice.percent(60)) {
      after(dice.spread(1, 2_000), this::join);
    }
  }

  private void kill(SimNode node) {
    takeDown(node, () -> node.kill(dice.percent(20)));
  }

  private void drain(SimNode node) {
    takeDown(node, node::drain);
  }

  private void killWhileDraining(SimNode node) {
    takeDown(
        node,
        () -> {
          node.drain();
          after(
              dice.spread(15, 300),
              () -> {
                if (!node.host.isDead()) {
                  node.kill(false);
                }
              });
        });
  }

  private void killTwo(SimNode node) {
    kill(node);
    after(dice.spread(1, 1_500), () -> kill(dice.pick(world.openNodes())));
  }

  private void closeVerticle(SimNode node) {
    List<Verticle> open = node.verticles().stream().filter(Verticle::isOpen).toList();
    if (open.size() > 1) {
      Verticle verticle = dice.pick(open);
      world.trace.note(verticle, "CLOSES");
      verticle.close();
    }
  }

  private void freeze(SimNode node, int millis) {
    node.host.freeze();
    endAfter(millis, node.host::thaw);
  }

  private void partition(SimNode node, int millis) {
    SimNode other = dice.pick(world.openNodes());
    world.partition(other != node && dice.percent(30) ? List.of(node, other) : List.of(node));
    endAfter(millis, world::heal);
  }

  private void slowStore() {
    int usual = world.weather.storeLatencyMicros;
    world.trace.note("store", "IS SLOW");
    world.weather.storeLatencyMicros = dice.spread(100_000, 600_000);
    endAfter(brief(), () -> world.weather.storeLatencyMicros = usual);
  }

  private void breakStore(SimNode node) {
    world.trace.note("store", "FAILS");
    world.weather.writeFailurePercent = dice.between(50, 100);
    world.weather.readFailurePercent = dice.between(0, 100);
    endAfter(lasting(), world.weather::clear);
    if (dice.percent(50)) {
      after(brief(), () -> kill(node));
    }
  }

  private void twoAtOnce(SimNode node) {
    if (dice.percent(50)) {
      freeze(node, lasting());
    } else {
      partition(node, lasting());
    }
    List<Consumer<SimNode>> seconds = List.of(this::kill, this::drain, other -> join());
    after(dice.below(lasting()), () -> dice.pick(seconds).accept(dice.pick(world.openNodes())));
  }

  private void endAfter(int millis, Runnable end) {
    after(Math.max(0, millis - 40), this::stir);
    after(millis, end);
  }
}
