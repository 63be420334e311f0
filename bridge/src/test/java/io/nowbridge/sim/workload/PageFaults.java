package io.nowbridge.sim.workload;

import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.world.Dice;
import io.nowbridge.sim.world.Verticle;
import io.nowbridge.sim.world.Wire;
import io.nowbridge.sim.world.World;
import java.util.function.BiConsumer;

/** Cuts, stalls and repeats on the pages' sockets, until the traffic rests. */
public final class PageFaults {
  private final Stage stage;
  private final Dice dice;
  private final World world;
  private final Load traffic;
  private final Menu<BiConsumer<Page, Wire>> menu;
  private final int longestPause;

  public PageFaults(Stage stage, Load traffic) {
    this.stage = stage;
    this.dice = stage.dice;
    this.world = stage.world;
    this.traffic = traffic;
    this.longestPause = dice.spread(1_000, 10_000);
    this.menu =
        new Menu<BiConsumer<Page, Wire>>(dice)
            .always(6, (page, wire) -> cut(page, wire, true, dice.percent(60)))
            .maybe(1, (page, wire) -> cut(page, wire, false, dice.percent(50)))
            .maybe(1, this::stall)
            .maybe(1, this::goOffline)
            .maybe(1, this::repeatHello);
  }

  public void start() {
    world.scheduler.after(
        dice.spread(50, longestPause),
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
        dice.below(millis + 1),
        () -> {
          Page page = stage.pages.isEmpty() ? null : dice.pick(stage.pages);
          if (page != null && page.link().wire() != null) {
            menu.pick().accept(page, page.link().wire());
          }
        });
  }

  private void cut(Page page, Wire wire, boolean tellPage, boolean tellServer) {
    world.trace.note(
        page,
        "IS CUT;",
        tellPage ? "it notices," : "it is not told,",
        wire.node(),
        tellServer ? "notices" : "is not told");
    wire.cut(tellPage, tellServer);
  }

  private void stall(Page page, Wire wire) {
    boolean towardsPage = dice.percent(50);
    int millis = dice.spread(50, 4_000);
    world.trace.note(page, "STALLS", towardsPage ? "downstream" : "upstream", "for", millis, "ms");
    wire.stall(towardsPage, millis);
  }

  private void goOffline(Page page, Wire wire) {
    boolean tooLong = stage.plan.stormy && dice.percent(20);
    if (tooLong) {
      stage.excuses.longAbsence();
    }
    int millis =
        tooLong
            ? (int) stage.plan.options.getResumeWindow() + dice.between(-500, 500)
            : dice.spread(100, 2_500);
    world.trace.note(page, "GOES OFFLINE for", millis, "ms");
    page.link().stayOffline(millis);
    wire.cut(true, true);
  }

  /** The page's last hello turns up on another socket, which it had given up. Nobody reads it. */
  private void repeatHello(Page page, Wire current) {
    byte[] hello = page.lastHello();
    if (hello != null) {
      Verticle verticle = stage.balance();
      world.trace.note(page, "HAS ITS HELLO REPEATED to", verticle);
      if (page.id() != null) {
        stage.history.helloRepeated(page.id());
      }
      Wire stale = new Wire(world, verticle, new Nobody());
      stale.send(hello);
      world.scheduler.after(dice.spread(1, 500), stale::close);
    }
  }

  private static final class Nobody implements Wire.Listener {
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
