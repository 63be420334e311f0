package com.example.todo;

import io.nowbridge.NowServer;
import io.nowbridge.cluster.ClusterOptions;
import io.nowbridge.cluster.NowCluster;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.handler.StaticHandler;
import java.util.Arrays;

public final class Main extends VerticleBase {
  private static final String HOST = "127.0.0.1";
  private static final String USAGE =
      "java -jar todo.jar [PORT [CLUSTER_PORT [PEER_HOST:PORT...]]]";

  private final int port;

  private Main(int port) {
    this.port = port;
  }

  public static void main(String[] args) {
    try {
      int port = args.length > 0 ? Integer.parseInt(args[0]) : 8080;
      Vertx vertx = args.length > 1 ? joinCluster(args) : Vertx.vertx();
      String app = vertx.deployVerticle(new Main(port)).await();
      Runtime.getRuntime().addShutdownHook(new Thread(() -> stop(vertx, app)));
    } catch (Exception e) {
      System.err.println("Cannot start: " + e.getMessage() + "\nUsage: " + USAGE);
      System.exit(1);
    }
  }

  private static Vertx joinCluster(String[] args) {
    ClusterOptions options =
        new ClusterOptions().setName("todo").setPort(Integer.parseInt(args[1]));
    Arrays.stream(args).skip(2).forEach(options::addMember);
    return NowCluster.join(options).await();
  }

  /** Undeploying first moves the clients off while this node is still in the cluster. */
  private static void stop(Vertx vertx, String app) {
    vertx.undeploy(app).await();
    vertx.close().await();
  }

  @Override
  public Future<?> start() {
    Router router = Router.router(vertx);
    return NowServer.start(vertx)
        .compose(
            server -> {
              router.route("/nowjs/*").subRouter(server.router());
              router.route().handler(StaticHandler.create().setCachingEnabled(false));
              return server.rooms("board", Board::new);
            })
        .compose(started -> vertx.createHttpServer().requestHandler(router).listen(port, HOST))
        .onSuccess(http -> System.out.printf("Open http://%s:%d/%n", HOST, http.actualPort()));
  }
}
