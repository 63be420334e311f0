package io.nowbridge.sim.workload;

import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.world.SeededRandom;
import io.nowbridge.sim.world.SimSocket;
import io.nowbridge.sim.world.SimVerticle;
import io.nowbridge.sim.world.SimWorld;
import java.util.function.BiConsumer;

/** Cuts, stalls and repeats on the pages' sockets, until the traffic rests. */
public final class PageFaults {
  private final WorkloadContext stage;
  private final SeededRandom random;
  private final SimWorld world;
  private final Workload traffic;
  private final WeightedChoice<BiConsumer<Page, SimSocket>> menu;
  private final int longestPause;

  public PageFaults(WorkloadContext stage, Workload traffic) {
    this.stage = stage;
    this.random = stage.random;
    this.world = stage.world;
    this.traffic = traffic;
    this.longestPause = random.spread(1_000, 10_000);
    this.menu =
        new WeightedChoice<BiConsumer<Page, SimSocket>>(random)
            .always(6, (page, wire) -> cut(page, wire, true, random.percent(60)))
            .maybe(1, (page, wire) -> cut(page, wire, false, random.percent(50)))
            .maybe(1, this::stall)
            .maybe(1, this::goOffline)
            .maybe(1, this::repeatHello);
  }

  public void start() {
    world.scheduler.after(
        random.spread(50, longestPause),
        () -> {
          if (!stage.resting) {
            traffic.flurry(60);
            strikeWithin(30);
            start();
          }
        });
  }

  public void strikeWithin(int millis) {
    world.scheduler.after(
        random.below(millis + 1),
        () -> {
          Page page = stage.pages.isEmpty() ? null : random.pick(stage.pages);
          if (page != null && page.link().wire() != null) {
            menu.pick().accept(page, page.link().wire());
          }
        });
  }

  private void cut(Page page, SimSocket wire, boolean tellPage, boolean tellServer) {
    world.trace.note(
        page,
        "IS CUT;",
        tellPage ? "it notices," : "it is not told,",
        wire.node(),
        tellServer ? "notices" : "is not told");
    wire.cut(tellPage, tellServer);
  }

  private void stall(Page page, SimSocket wire) {
    boolean towardsPage = random.percent(50);
    int millis = random.spread(50, 4_000);
    world.trace.note(page, "STALLS", towardsPage ? "downstream" : "upstream", "for", millis, "ms");
    wire.stall(towardsPage, millis);
  }

  private void goOffline(Page page, SimSocket wire) {
    boolean tooLong = stage.plan.stormy && random.percent(20);
    if (tooLong) {
      stage.excuses.longAbsence();
    }
    int millis =
        tooLong
            ? (int) stage.plan.options.getResumeWindow() + random.between(-500, 500)
            : random.spread(100, 2_500);
    world.trace.note(page, "GOES OFFLINE for", millis, "ms");
    page.link().stayOffline(millis);
    wire.cut(true, true);
  }

  /** The page's last hello turns up on another socket, which it had given up. Nobody reads it. */
  private void repeatHello(Page page, SimSocket current) {
    byte[] hello = page.lastHello();
    if (hello != null) {
      SimVerticle verticle = stage.balance();
      world.trace.note(page, "HAS ITS HELLO REPEATED to", verticle);
      if (page.id() != null) {
        stage.history.helloRepeated(page.id());
      }
      SimSocket stale = new SimSocket(world, verticle, new Nobody());
      stale.send(hello);
      world.scheduler.after(random.spread(1, 500), stale::close);
    }
  }

  private static final class Nobody implements SimSocket.Listener {
    @Override
    public void opened() {}

    @Override
    public void received(byte[] data) {}

    @Override
    public void closed() {}

    @Override
    public String toString() {
      return "nobody";
    }
  }
}
