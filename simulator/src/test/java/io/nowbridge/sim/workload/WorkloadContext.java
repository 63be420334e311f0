package io.nowbridge.sim.workload;

import io.nowbridge.sim.check.GuaranteeExceptions;
import io.nowbridge.sim.check.RunHistory;
import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.world.SeededRandom;
import io.nowbridge.sim.world.SimVerticle;
import io.nowbridge.sim.world.SimWorld;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What all parts of the workload share. */
public final class WorkloadContext {
  public final SimWorld world;
  public final RunPlan plan;
  public final RunHistory history;
  public final GuaranteeExceptions exceptions;

  final SeededRandom random;
  final SampleValues samples;

  /** Every page that was ever opened. */
  public final List<Page> pages = new ArrayList<>();

  /** The ids that pages were given, the latest last. */
  final List<String> clients = new ArrayList<>();

  /** Every verticle that ever listened, as a balancer may remember them. */
  public final List<SimVerticle> verticles = new ArrayList<>();

  /** Once set, handlers and listeners do no more than they must, so that all comes to rest. */
  public boolean resting;

  public WorkloadContext(SimWorld world) {
    this.world = world;
    this.random = world.random;
    this.plan = new RunPlan(random, world.faultRates);
    this.history = new RunHistory(world);
    this.exceptions = new GuaranteeExceptions(history, plan.options, plan.limits, plan.maxSkew);
    this.samples = new SampleValues(random, plan);
  }

  public List<Page> openPages() {
    return pages.stream().filter(page -> !page.isClosed()).toList();
  }

  /** Mostly a session that is going on, and sometimes one that has ended. */
  @Nullable String someClient() {
    String id = openPages().isEmpty() ? null : random.pick(openPages()).id();
    return clients.isEmpty() || (id != null && random.percent(95)) ? id : random.pick(clients);
  }

  /** Where a balancer sends a socket. It may not have noticed yet that a node has gone. */
  public SimVerticle balance() {
    List<SimVerticle> open = world.openVerticles();
    return random.pick(open.isEmpty() || (!resting && random.percent(5)) ? verticles : open);
  }
}
