package io.nowbridge.sim;

import io.nowbridge.Call;
import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.impl.store.MemoryRoomStore;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimVerticle;
import io.vertx.core.Future;
import java.io.PrintStream;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;

/**
 * Puts the same load on each node of clusters of several sizes, and counts what a node does. The
 * pages are in teams of three, on three nodes, and each team has a group and a room.
 */
final class Scaling implements SimNode.Application {
  private static final int TEAM_SIZE = 3;
  private static final int TEAMS_PER_NODE = 8;
  private static final int SECONDS = 5;
  private static final int ACTS_PER_SECOND = 2;

  /** What each page does, twice a second. */
  enum Traffic {
    IDLE,
    /** Calls its room, which writes a variable and sends to the members. */
    ROOMS,
    /** Calls a function that sends to its group. */
    GROUPS,
    /** Calls a function that writes a variable of its group. */
    VARIABLES,
    /** Calls a function that adds it to another group, or removes it again. */
    JOINS,
    /** Has another page connect, which leaves when the next comes. */
    CONNECTS
  }

  /** What the average node sends or starts in a second. */
  record Work(
      double lines, double batches, double linkBytes, double storeOperations, double pageBytes) {}

  /** A team's room. */
  public static final class Chat implements RoomLogic {
    private final Room room;

    Chat(Room room) {
      this.room = room;
    }

    @Override
    public void onJoin(Call join) {}

    @Remote
    public void say(String text) {
      room.set("last", text);
      room.send("hear", text);
    }
  }

  private final RoomStore rooms = new MemoryRoomStore();
  private long roomOperations;

  static void print(List<Integer> sizes, PrintStream out) {
    out.printf(
        "What a node does in a second, with %d pages that each act %d times a second.%n",
        TEAM_SIZE * TEAMS_PER_NODE, ACTS_PER_SECOND);
    out.println("traffic    nodes    lines  batches  link bytes  store ops  bytes to pages");
    List<Map<Traffic, Work>> bySize =
        sizes.stream().map(size -> measure(size, Traffic.values())).toList();
    for (Traffic traffic : Traffic.values()) {
      for (int i = 0; i < sizes.size(); i++) {
        Work work = Objects.requireNonNull(bySize.get(i).get(traffic));
        out.printf(
            Locale.ROOT,
            "%-10s %5d %8.0f %8.0f %11.0f %10.1f %15.0f%n",
            traffic.name().toLowerCase(Locale.ROOT),
            sizes.get(i),
            work.lines,
            work.batches,
            work.linkBytes,
            work.storeOperations,
            work.pageBytes);
      }
    }
  }

  static Map<Traffic, Work> measure(int size, Traffic... kinds) {
    Scaling application = new Scaling();
    try (ScriptedCluster scene = new ScriptedCluster(size, new NowOptions(), application)) {
      List<ScalingPage> pages = seat(scene);
      Map<Traffic, Work> work = new EnumMap<>(Traffic.class);
      for (Traffic traffic : kinds) {
        work.put(traffic, application.measure(scene, pages, traffic));
      }
      return work;
    }
  }

  private Work measure(ScriptedCluster scene, List<ScalingPage> pages, Traffic traffic) {
    scene.pass(1_000);
    WorkMeter meter = new WorkMeter(scene.world);
    roomOperations = 0;
    List<Future<?>> acts = new ArrayList<>();
    int interval = 1_000 / ACTS_PER_SECOND;
    for (ScalingPage page : pages) {
      for (int at = scene.world.random.below(interval); at < SECONDS * 1_000; at += interval) {
        scene.world.scheduler.after(at, () -> acts.add(page.act(traffic)));
      }
    }
    scene.pass(SECONDS * 1_000);
    double nodeSeconds = (double) scene.nodes.size() * SECONDS;
    Work work =
        new Work(
            meter.lines() / nodeSeconds,
            meter.batches / nodeSeconds,
            meter.linkBytes / nodeSeconds,
            (meter.storeOperations() + roomOperations) / nodeSeconds,
            meter.pageBytes / nodeSeconds);
    scene.complete(Future.all(acts));
    return work;
  }

  private static List<ScalingPage> seat(ScriptedCluster scene) {
    List<ScalingPage> pages = new ArrayList<>();
    int size = scene.nodes.size();
    for (int team = 0; team < size * TEAMS_PER_NODE; team++) {
      for (int i = 0; i < TEAM_SIZE; i++) {
        pages.add(new ScalingPage(scene, scene.nodes.get((team + i) % size), "team " + team));
      }
    }
    scene.await(() -> pages.stream().allMatch(ScalingPage::isReady));
    scene.complete(Future.all(pages.stream().map(ScalingPage::join).toList()));
    return pages;
  }

  @Override
  public Future<?> start(SimVerticle verticle) {
    NowServer server = verticle.server();
    return Future.all(
        server.everyone().now().define("act", call -> act(server, call)),
        server.rooms(ScalingPage.ROOM_TYPE, Chat::new));
  }

  private static Future<Void> act(NowServer server, Call call) {
    String client = call.client().id();
    String group = String.valueOf(call.arg(1, String.class));
    return switch (String.valueOf(call.arg(0, String.class))) {
      case "add" -> server.group(group).add(client);
      case "remove" -> server.group(group).remove(client);
      case "set" -> server.group(group).now().set("last", client);
      default -> {
        server.group(group).now().send("hear", client);
        yield Future.succeededFuture();
      }
    };
  }

  /** One store for all the nodes, which counts their calls. */
  @Override
  public RoomStore roomStore(SimNode node) {
    return (RoomStore)
        Proxy.newProxyInstance(
            RoomStore.class.getClassLoader(),
            new Class<?>[] {RoomStore.class},
            (proxy, method, args) -> {
              roomOperations += method.getName().equals("identity") ? 0 : 1;
              return method.invoke(rooms, args);
            });
  }
}
