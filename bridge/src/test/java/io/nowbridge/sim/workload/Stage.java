package io.nowbridge.sim.workload;

import io.nowbridge.sim.check.Excuses;
import io.nowbridge.sim.check.History;
import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.world.Dice;
import io.nowbridge.sim.world.Verticle;
import io.nowbridge.sim.world.World;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What all parts of the workload share. */
public final class Stage {
  public final World world;
  public final Plan plan;
  public final History history;
  public final Excuses excuses;

  final Dice dice;
  final Samples samples;

  /** Every page that was ever opened. */
  public final List<Page> pages = new ArrayList<>();

  /** The ids that pages were given, the latest last. */
  final List<String> clients = new ArrayList<>();

  /** Every verticle that ever listened, as a balancer may remember them. */
  public final List<Verticle> verticles = new ArrayList<>();

  /** Once set, handlers and listeners do no more than they must, so that all comes to rest. */
  public boolean resting;

  public Stage(World world) {
    this.world = world;
    this.dice = world.dice;
    this.plan = new Plan(dice, world.weather);
    this.history = new History(world);
    this.excuses = new Excuses(history, !plan.tight, plan.maxSkew);
    this.samples = new Samples(dice, plan);
  }

  public List<Page> openPages() {
    return pages.stream().filter(page -> !page.isClosed()).toList();
  }

  /** Mostly a session that is going on, and sometimes one that has ended. */
  @Nullable String someClient() {
    String id = openPages().isEmpty() ? null : dice.pick(openPages()).id();
    return clients.isEmpty() || (id != null && dice.percent(95)) ? id : dice.pick(clients);
  }

  /** Where a balancer sends a socket. It may not have noticed yet that a node has gone. */
  public Verticle balance() {
    List<Verticle> open = world.openVerticles();
    return dice.pick(open.isEmpty() || (!resting && dice.percent(5)) ? verticles : open);
  }
}
