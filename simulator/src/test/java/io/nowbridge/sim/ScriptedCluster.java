package io.nowbridge.sim;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.page.PageEvents;
import io.nowbridge.sim.world.EventTrace;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimSocket;
import io.nowbridge.sim.world.SimWorld;
import io.vertx.core.Future;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;

/** A quiet cluster with the default options, for a test that stages one fault by hand. */
public final class ScriptedCluster implements AutoCloseable {
  private static final long PATIENCE = 60_000;

  /** A page that notes what it hears, and whether it was ever told of a gap. */
  public static final class Guest implements PageEvents {
    public final List<String> heard = new ArrayList<>();
    public Page page;
    public boolean wasLost;
    public int welcomes;

    @Override
    public void welcomed(String id, boolean resumed) {
      welcomes++;
    }

    @Override
    public void lost() {
      wasLost = true;
    }
  }

  public final SimWorld world;
  public final List<SimNode> nodes = new ArrayList<>();
  private final NowOptions options;
  private final SimNode.Application application;

  public ScriptedCluster(int nodeCount) {
    this(nodeCount, new NowOptions());
  }

  public ScriptedCluster(int nodeCount, NowOptions options) {
    this(nodeCount, options, verticle -> Future.succeededFuture());
  }

  public ScriptedCluster(int nodeCount, NowOptions options, SimNode.Application application) {
    this.application = application;
    this.world = new SimWorld(1, EventTrace.Detail.NONE);
    this.options = options;
    for (int i = 0; i < nodeCount; i++) {
      startNode();
    }
    await(world::isHealthy);
  }

  public SimNode startNode() {
    SimNode node = world.startNode(options, true, 1, application);
    nodes.add(node);
    return node;
  }

  /** A page that is ready, on a node. */
  public Guest open(SimNode node) {
    Guest guest = connect(node);
    await(guest.page::isReady);
    return guest;
  }

  /** A page that has only begun to connect. */
  public Guest connect(SimNode node) {
    Guest guest = new Guest();
    guest.page = new Page(world, "page", () -> node.verticles().get(0), guest);
    guest.page.define(
        "hear",
        args -> {
          guest.heard.add(args.text(0));
          return Future.succeededFuture();
        });
    guest.page.connect();
    return guest;
  }

  /** Cuts the page's socket, and sends its next ones to a node. */
  public void redirect(Guest guest, SimNode node) {
    guest.page.link().route(() -> node.verticles().get(0));
    SimSocket wire = guest.page.link().wire();
    if (wire != null) {
      wire.cut(true, true);
    }
  }

  /** Waits until the page is on the node, in its old session or a new one. */
  public void move(Guest guest, SimNode node) {
    int before = guest.welcomes;
    redirect(guest, node);
    await(() -> guest.welcomes > before && guest.page.isReady());
  }

  public void pass(long millis) {
    world.scheduler.runFor(millis);
  }

  public void await(BooleanSupplier condition) {
    assertThat(world.scheduler.runUntil(condition, PATIENCE)).as("it happens in time").isTrue();
  }

  public void complete(Future<?> future) {
    await(future::isComplete);
    assertThat(future.cause()).isNull();
  }

  @Override
  public void close() {
    world.close();
    assertThat(world.errors()).isEmpty();
  }
}
