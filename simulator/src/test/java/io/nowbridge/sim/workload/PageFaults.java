package io.nowbridge.sim.workload;

import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.world.SeededRandom;
import io.nowbridge.sim.world.SimSocket;
import io.nowbridge.sim.world.SimVerticle;
import io.nowbridge.sim.world.SimWorld;
import java.util.function.BiConsumer;

/** Cuts, stalls and repeats on the pages' sockets, until the traffic rests. */
public final class PageFaults {
  private final WorkloadContext context;
  private final SeededRandom random;
  private final SimWorld world;
  private final Workload traffic;
  private final WeightedChoice<BiConsumer<Page, SimSocket>> choices;
  private final int longestPause;

  public PageFaults(WorkloadContext context, Workload traffic) {
    this.context = context;
    this.random = context.random;
    this.world = context.world;
    this.traffic = traffic;
    this.longestPause = random.spread(1_000, 10_000);
    this.choices =
        new WeightedChoice<BiConsumer<Page, SimSocket>>(random)
            .always(6, (page, socket) -> cut(page, socket, true, random.percent(60)))
            .maybe(1, (page, socket) -> cut(page, socket, false, random.percent(50)))
            .maybe(1, this::stall)
            .maybe(1, this::goOffline)
            .maybe(1, this::repeatHello)
            .always(context.plan.reloads ? 6 : 0, (page, socket) -> traffic.reload(page));
  }

  public void start() {
    world.scheduler.after(
        random.spread(50, longestPause),
        () -> {
          if (!context.resting) {
            traffic.burst(60);
            injectWithin(30);
            start();
          }
        });
  }

  public void injectWithin(int millis) {
    world.scheduler.after(
        random.below(millis + 1),
        () -> {
          Page page = context.pages.isEmpty() ? null : random.pick(context.pages);
          if (page != null && page.link().wire() != null) {
            choices.pick().accept(page, page.link().wire());
          }
        });
  }

  private void cut(Page page, SimSocket socket, boolean tellPage, boolean tellServer) {
    world.trace.note(
        page,
        "IS CUT;",
        tellPage ? "it notices," : "it is not told,",
        socket.node(),
        tellServer ? "notices" : "is not told");
    socket.cut(tellPage, tellServer);
  }

  private void stall(Page page, SimSocket socket) {
    boolean towardsPage = random.percent(50);
    int millis = random.spread(50, 4_000);
    world.trace.note(page, "STALLS", towardsPage ? "downstream" : "upstream", "for", millis, "ms");
    socket.stall(towardsPage, millis);
  }

  private void goOffline(Page page, SimSocket socket) {
    boolean tooLong = context.plan.hasOutages && random.percent(20);
    if (tooLong) {
      context.exceptions.longAbsence();
    }
    int millis =
        tooLong
            ? (int) context.plan.options.getResumeWindow() + random.between(-500, 500)
            : random.spread(100, 2_500);
    world.trace.note(page, "GOES OFFLINE for", millis, "ms");
    page.link().stayOffline(millis);
    socket.cut(true, true);
  }

  /** The page's last hello turns up on another socket, which it had given up. Nobody reads it. */
  private void repeatHello(Page page, SimSocket current) {
    byte[] hello = page.lastHello();
    if (hello != null) {
      SimVerticle verticle = context.balance();
      world.trace.note(page, "HAS ITS HELLO REPEATED to", verticle);
      if (page.id() != null) {
        context.history.helloRepeated(page.id());
      }
      SimSocket stale = SimSocket.unread(world, verticle);
      stale.send(hello);
      world.scheduler.after(random.spread(1, 500), stale::close);
    }
  }
}
