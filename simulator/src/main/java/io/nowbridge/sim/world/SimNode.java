package io.nowbridge.sim.world;

import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.impl.api.ServerFactory;
import io.nowbridge.impl.api.VerticlePlatform;
import io.nowbridge.impl.app.VerticleInstance;
import io.nowbridge.impl.node.ClusterServices;
import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.store.MemoryRoomStore;
import io.nowbridge.impl.store.RoomStore;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonObject;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A production node on a simulated host, from its start until it stops or is killed. */
public final class SimNode {
  /** What a verticle does as it starts. It takes sockets once the future has succeeded. */
  public interface Application {
    Future<?> start(SimVerticle verticle);

    default RoomStore roomStore(SimNode node) {
      return new MemoryRoomStore();
    }

    default Vertx vertx(SimNode node) {
      return (Vertx)
          Proxy.newProxyInstance(
              Vertx.class.getClassLoader(),
              new Class<?>[] {Vertx.class},
              (proxy, method, args) -> {
                throw new UnsupportedOperationException("A simulated node has no Vert.x");
              });
    }
  }

  public final SimHost host;
  final List<SimSocket> sockets = new ArrayList<>();
  final SimStore store;

  private final SimWorld world;
  private final NowOptions options;
  private final List<SimVerticle> verticles = new ArrayList<>();
  private final SimBus bus;
  private final List<Sessions.Observer> observers = new ArrayList<>();
  private @Nullable Sessions sessions;
  private int starting;
  private boolean killed;
  private long drainDeadline = Long.MAX_VALUE;

  SimNode(SimWorld world, String name, NowOptions options) {
    this.world = world;
    this.options = options;
    this.host = new SimHost(world, name);
    this.store = new SimStore(world, host);
    this.bus = new SimBus(world, store);
  }

  void start(boolean clustered, int instances, Application application) {
    starting = instances;
    world.hazelcast.join(store);
    host.nodeLoop()
        .execute(
            () -> {
              ClusterServices cluster =
                  clustered ? new ClusterServices(bus, store) : ClusterServices.NONE;
              Node node = new Node(host, options, cluster, merged -> application.roomStore(this));
              sessions = node.model.sessions;
              observers.forEach(sessions::addObserver);
              ServerFactory servers = new ServerFactory(node, new SimPlatform(application));
              Future<Void> started = node.start();
              node.stopped().onComplete(stopped -> world.scheduler.after(5, this::exit));
              for (int i = 1; i <= instances; i++) {
                deploy(servers, host + "." + i, started, application);
              }
            });
  }

  private void deploy(
      ServerFactory servers, String name, Future<Void> started, Application application) {
    SimThread thread = host.newThread();
    Loop loop = new SimLoop(thread, null);
    VerticleInstance instance = new VerticleInstance(loop, "application", "deployment", true);
    thread.verticle = instance;
    loop.execute(
        () -> {
          SimVerticle verticle =
              new SimVerticle(
                  this, name, loop, Objects.requireNonNull(servers.open(instance, options)));
          verticles.add(verticle);
          Promise<Void> onLoop = loop.promise();
          started.onComplete(onLoop);
          onLoop
              .future()
              .compose(joined -> application.start(verticle))
              .onFailure(e -> world.error(verticle, "The start failed", e))
              .onSuccess(
                  done -> {
                    verticle.listen();
                    starting--;
                    world.trace.note(verticle, "listens, on node", verticle.server().nodeId());
                  });
        });
  }

  /** Reports each session that comes to this node or leaves it, from now on. */
  public void observeSessions(Sessions.Observer observer) {
    observers.add(observer);
    if (sessions != null) {
      sessions.addObserver(observer);
    }
  }

  public List<SimVerticle> verticles() {
    return verticles;
  }

  /** Whether all its verticles have started, and one at least is still open. */
  public boolean isOpen() {
    return starting == 0 && verticles.stream().anyMatch(SimVerticle::isOpen);
  }

  /** The server of a verticle that is open. */
  public NowServer server() {
    return verticles.stream().filter(SimVerticle::isOpen).findFirst().orElseThrow().server();
  }

  /** What its health check would say. */
  public boolean isReady() {
    return host.isRunning() && isOpen() && server().ready().succeeded();
  }

  /** This node, and those to which its statistics say that its link is up. */
  public Set<SimNode> inTouchWith() {
    Set<String> names = new HashSet<>(List.of(toString()));
    for (Object peer : verticles.get(0).server().stats().getJsonArray("peers")) {
      if (((JsonObject) peer).getBoolean("up")) {
        names.add(((JsonObject) peer).getString("address"));
      }
    }
    return world.nodes().stream()
        .filter(node -> names.contains(node.toString()))
        .collect(Collectors.toSet());
  }

  /** How many operations it has started in the cluster's store. */
  public long storeOperations() {
    return store.operations;
  }

  public boolean wasKilled() {
    return killed;
  }

  /** Whether it was killed, or stopped only after its {@code drainTimeout}. */
  public boolean hasCrashed() {
    return killed || (host.isDead() && host.endedAt() >= drainDeadline);
  }

  /** As SIGTERM does. */
  public void drain() {
    world.trace.note(this, "DRAINS");
    drainDeadline = host.nanoTime() + options.getDrainTimeout() * 1_000_000L;
    verticles.forEach(SimVerticle::close);
  }

  /**
   * As {@code kill -9} does.
   *
   * @param silently whether the machine goes too, so that no connection is closed or refused
   */
  public void kill(boolean silently) {
    world.trace.note(this, silently ? "LOSES POWER" : "IS KILLED");
    killed = true;
    host.end();
    bus.reset();
    store.refusedAfter = silently ? Long.MAX_VALUE : world.random.between(100, 600);
    for (SimSocket socket : sockets) {
      world.scheduler.after(world.random.below(8), () -> socket.cut(!silently, false));
    }
  }

  /** Closes some of its connections to other nodes, and loses what they carry. */
  public void resetBus() {
    world.trace.note(this, "has its bus connections reset");
    bus.reset();
  }

  /** Keeps two nodes from hearing each other on the bus. The store and the others hear both. */
  public void severBus(SimNode other) {
    world.trace.note(this, "LOSES THE BUS to", other);
    bus.unreachable.add(other.bus);
    other.bus.unreachable.add(bus);
  }

  public void mendBus(SimNode other) {
    bus.unreachable.remove(other.bus);
    other.bus.unreachable.remove(bus);
  }

  private void exit() {
    if (!host.isDead()) {
      world.trace.note(this, "HAS STOPPED");
      host.end();
      world.hazelcast.leave(store);
      sockets.forEach(socket -> world.scheduler.after(50, () -> socket.cut(true, false)));
    }
  }

  @Override
  public String toString() {
    return host.toString();
  }

  private final class SimPlatform implements VerticlePlatform {
    private final Application application;

    SimPlatform(Application application) {
      this.application = application;
    }

    @Override
    public @Nullable VerticleInstance callingVerticle() {
      return host.callingVerticle();
    }

    /** A simulated verticle ends by closing its server, which leaves nothing to clean up. */
    @Override
    public Runnable onUndeploy(VerticleInstance instance, Supplier<Future<Void>> cleanUp) {
      return () -> {};
    }

    @Override
    public Vertx vertx() {
      return application.vertx(SimNode.this);
    }
  }
}
