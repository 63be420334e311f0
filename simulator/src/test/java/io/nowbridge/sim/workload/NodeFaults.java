package io.nowbridge.sim.workload;

import io.nowbridge.sim.check.GuaranteeExceptions.Fault;
import io.nowbridge.sim.world.SeededRandom;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimVerticle;
import io.nowbridge.sim.world.SimWorld;
import java.util.List;
import java.util.function.Consumer;

/**
 * Takes nodes down and cuts them off, one fault at a time, and waits in between until the cluster
 * is healthy, as the manual asks. A stormy plan also has faults that G6 does not cover.
 */
public final class NodeFaults {
  private static final int MAX_STARTS = 9;
  private static final int POLL = 50;

  private final WorkloadContext context;
  private final SeededRandom random;
  private final SimWorld world;
  private final Workload traffic;
  private final PageFaults pageFaults;
  private final WeightedChoice<Consumer<SimNode>> choices;
  private final int quorum;
  private int pending;

  public NodeFaults(WorkloadContext context, Workload traffic, PageFaults pageFaults) {
    this.context = context;
    this.random = context.random;
    this.world = context.world;
    this.traffic = traffic;
    this.pageFaults = pageFaults;
    this.quorum = context.plan.options.getRoomQuorum();
    this.choices = new WeightedChoice<Consumer<SimNode>>(random).always(1, this::closeVerticle);
    if (context.plan.isClustered()) {
      choices
          .maybe(4, this::kill)
          .maybe(3, this::drain)
          .maybe(1, this::killWhileDraining)
          .maybe(1, node -> join())
          .maybe(1, node -> freeze(node, brief()))
          .maybe(1, node -> partition(node, brief()))
          .maybe(1, SimNode::resetBus)
          .maybe(1, node -> slowStore())
          .maybe(
              1,
              node ->
                  node.host.setSkew(random.between(-context.plan.maxSkew, context.plan.maxSkew)));
    }
    if (context.plan.isClustered() && context.plan.hasOutages) {
      choices
          .maybe(4, outage(Fault.SPLIT, node -> freeze(node, lasting())))
          .maybe(4, outage(Fault.SPLIT, node -> partition(node, lasting())))
          .maybe(1, outage(Fault.STORE, this::breakStore));
    }
    // Replacing nodes in the midst of a fault changes what a majority is.
    if (context.plan.isClustered() && context.plan.hasOutages && quorum == 1) {
      choices
          .maybe(2, outage(Fault.DEATHS, this::killTwo))
          .maybe(2, outage(Fault.SPLIT, this::twoAtOnce));
    }
    if (context.plan.options.getResumeWindow() < 15_000) {
      context.exceptions.longAbsence();
    }
  }

  /** Whether no fault is under way or about to begin, and the cluster has got over the last. */
  public boolean isOver() {
    return pending == 0;
  }

  /** Goes on until the traffic rests. */
  public void start() {
    if (!context.resting) {
      after(random.spread(150, 1_500), this::injectFault);
    }
  }

  private void injectFault() {
    if (context.resting) {
      return;
    }
    addTraffic();
    after(
        random.between(5, 60),
        () -> {
          choices.pick().accept(random.pick(world.openNodes()));
          awaitHealth();
        });
  }

  private void addTraffic() {
    traffic.burst(80);
    while (random.percent(35)) {
      pageFaults.injectWithin(random.spread(20, 1_000));
    }
  }

  private void awaitHealth() {
    after(
        POLL,
        () -> {
          if (pending == 0 && world.isHealthy()) {
            context.exceptions.outageEnds();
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
    return random.spread(50, 1_200);
  }

  /** Around the time that it takes to count as dead, or well past it. */
  private int lasting() {
    return (int) context.plan.options.getNodeTimeout()
        + random.between(-1_500, random.spread(500, 8_000));
  }

  private Consumer<SimNode> outage(Fault kind, Consumer<SimNode> fault) {
    return node -> {
      context.exceptions.outageBegins(kind);
      fault.accept(node);
    };
  }

  private void join() {
    long running = world.nodes().stream().filter(node -> !node.host.isDead()).count();
    boolean keepsMajority = quorum == 1 || running + 1 < 2L * quorum;
    if (world.nodes().size() < MAX_STARTS && keepsMajority) {
      traffic.startNode();
    }
  }

  /** Takes a node down if a quorum is left, and mostly starts one in its place. */
  private void takeDown(SimNode node, Runnable how) {
    if (!node.isOpen() || world.openNodes().size() <= quorum) {
      join();
      return;
    }
    how.run();
    after(random.spread(100, 3_000), this::addTraffic);
    if (random.percent(60)) {
      after(random.spread(1, 2_000), this::join);
    }
  }

  private void kill(SimNode node) {
    takeDown(node, () -> node.kill(random.percent(20)));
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
              random.spread(15, 300),
              () -> {
                if (!node.host.isDead()) {
                  node.kill(false);
                }
              });
        });
  }

  private void killTwo(SimNode node) {
    kill(node);
    after(random.spread(1, 1_500), () -> kill(random.pick(world.openNodes())));
  }

  private void closeVerticle(SimNode node) {
    List<SimVerticle> open = node.verticles().stream().filter(SimVerticle::isOpen).toList();
    if (open.size() > 1) {
      SimVerticle verticle = random.pick(open);
      world.trace.note(verticle, "CLOSES");
      verticle.close();
    }
  }

  private void freeze(SimNode node, int millis) {
    node.host.freeze();
    endAfter(millis, node.host::thaw);
  }

  private void partition(SimNode node, int millis) {
    SimNode other = random.pick(world.openNodes());
    world.partition(other != node && random.percent(30) ? List.of(node, other) : List.of(node));
    endAfter(millis, world::heal);
  }

  private void slowStore() {
    int usual = world.faultRates.storeLatencyMicros;
    world.trace.note("store", "IS SLOW");
    world.faultRates.storeLatencyMicros = random.spread(100_000, 600_000);
    endAfter(brief(), () -> world.faultRates.storeLatencyMicros = usual);
  }

  private void breakStore(SimNode node) {
    world.trace.note("store", "FAILS");
    world.faultRates.writeFailurePercent = random.between(50, 100);
    world.faultRates.readFailurePercent = random.between(0, 100);
    endAfter(lasting(), world.faultRates::clear);
    if (random.percent(50)) {
      after(brief(), () -> kill(node));
    }
  }

  private void twoAtOnce(SimNode node) {
    if (random.percent(50)) {
      freeze(node, lasting());
    } else {
      partition(node, lasting());
    }
    List<Consumer<SimNode>> seconds = List.of(this::kill, this::drain, other -> join());
    after(
        random.below(lasting()), () -> random.pick(seconds).accept(random.pick(world.openNodes())));
  }

  private void endAfter(int millis, Runnable end) {
    after(Math.max(0, millis - 40), this::addTraffic);
    after(millis, end);
  }
}
