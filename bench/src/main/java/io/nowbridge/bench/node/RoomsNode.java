package io.nowbridge.bench.node;

import static io.nowbridge.bench.node.NowBridgeNode.number;

import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.RoomOptions;
import io.nowbridge.deploy.chat.ChatVerticle;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;

/** One NowBridge node with the benchmark's rooms, or with the launcher's chat. */
public final class RoomsNode {
  private static final String STORE = "bench.store";
  private static final String SAVE_INTERVAL = "bench.saveInterval";
  private static final String CHAT = "bench.chat";
  private static final String REBALANCING = "bench.rebalancing";

  /** Without this setting rooms stay where they are, so that no move disturbs a measurement. */
  public static final String WITH_REBALANCING = "-D" + REBALANCING + "=true";

  /** The setting that runs the chat. */
  public static final String WITH_CHAT = "-D" + CHAT + "=true";

  private final Vertx vertx;
  private final int port;

  private RoomsNode(Vertx vertx, int port) {
    this.vertx = vertx;
    this.port = port;
  }

  /** The setting that keeps the rooms in a database. */
  public static String withStore(String url) {
    return "-D" + STORE + "=" + url;
  }

  /** The setting that lets the game's output leave before it is saved. */
  public static String withSaveInterval(int millis) {
    return "-D" + SAVE_INTERVAL + "=" + millis;
  }

  public static void main(String[] args) throws IOException {
    NodeArguments arguments = NodeArguments.parse(args);
    Vertx vertx = arguments.join();
    NodeArguments.deploy(vertx, new RoomsNode(vertx, arguments.port())::start);
    arguments.serve(vertx);
  }

  private Future<?> start() {
    NowOptions options = new NowOptions().setRoomStore(System.getProperty(STORE));
    if (!Boolean.getBoolean(REBALANCING)) {
      options.setRebalanceAfter(0);
    }
    return NowServer.start(vertx, options)
        .compose(server -> define(server).compose(defined -> listen(server)));
  }

  private Future<?> define(NowServer server) {
    if (Boolean.getBoolean(CHAT)) {
      return vertx.deployVerticle(new ChatVerticle());
    }
    String store = System.getProperty(STORE);
    return Future.all(
        List.of(
            NowBridgeNode.defineWorkloads(server),
            server.rooms("counter", BenchRooms.Counter::new),
            server.rooms("talk", BenchRooms.PostingRoom::new),
            server.rooms(
                "archive", BenchRooms.PostingRoom::new, new RoomOptions().setHistorySize(100_000)),
            server.rooms(
                "game",
                BenchRooms.Game::new,
                new RoomOptions().setSaveInterval(Integer.getInteger(SAVE_INTERVAL, 0))),
            new TellChains(server).offer(vertx.eventBus()),
            new ListedRooms(server).offer(),
            server
                .everyone()
                .now()
                .define(
                    "incrementRooms",
                    call -> incrementRooms(server, number(call, 0), number(call, 1))),
            store == null ? Future.succeededFuture() : new SqlCounter(vertx, store).offer(server)));
  }

  /** Completes with the sum of the new counts. */
  private static Future<Long> incrementRooms(NowServer server, int first, int count) {
    List<Future<Long>> counts =
        IntStream.range(first, first + count)
            .mapToObj(id -> server.room("counter", "many-" + id).call("increment", Long.class))
            .toList();
    return Future.all(counts).map(all -> counts.stream().mapToLong(Future::result).sum());
  }

  private Future<?> listen(NowServer server) {
    Router router = Router.router(vertx);
    router.route("/nowjs/*").subRouter(server.router());
    router.get("/stats").handler(request -> request.json(server.stats()));
    router.get("/safe").blockingHandler(request -> request.json(NodeArguments.hasAllBackups()));
    return NodeArguments.listen(vertx, router, port);
  }
}
