package io.nowbridge.impl.inspector;

import io.nowbridge.NowInspector;
import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonObject;
import io.vertx.ext.web.Router;
import java.util.concurrent.TimeUnit;

/** Runs the inspector on one node. It reports to all viewers, and answers those connected here. */
public final class Inspector implements NowInspector {
  private static final long REPORT_INTERVAL = 1_000;

  private final Vertx vertx;
  private final NowServer app;
  private final NowServer own;
  private final Router router;
  private final RoomQueries rooms;
  private final long timer;

  private Inspector(Vertx vertx, NowServer app, NowServer own, InspectorAssets files) {
    this.vertx = vertx;
    this.app = app;
    this.own = own;
    rooms = new RoomQueries(vertx.eventBus(), app);
    router = Router.router(vertx);
    router.route("/nowjs/*").subRouter(own.router());
    router.get().handler(files);
    timer = vertx.setPeriodic(REPORT_INTERVAL, tick -> reportIfWatched());
  }

  public static Future<NowInspector> start(Vertx vertx, NowServer app, NowOptions options) {
    return vertx
        .executeBlocking(InspectorAssets::load)
        .compose(
            files ->
                startOwnServer(vertx, app, options)
                    .compose(own -> new Inspector(vertx, app, own, files).exposeRooms()));
  }

  private Future<NowInspector> exposeRooms() {
    return own.everyone().now().expose(rooms).map(this);
  }

  private static Future<NowServer> startOwnServer(Vertx vertx, NowServer app, NowOptions options) {
    return NowServer.start(vertx, options)
        .compose(
            own -> {
              if (own.nodeId().equals(app.nodeId())) {
                // Sharing a name would hand the inspector's functions to every page of the app.
                String problem = "The inspector needs a name other than its app's: ";
                return own.close()
                    .transform(
                        closed ->
                            Future.failedFuture(
                                new IllegalArgumentException(problem + options.getName())));
              }
              return own.everyone().now().expose(new InspectorQueries(app)).map(own);
            });
  }

  @Override
  public Router router() {
    return router;
  }

  @Override
  public Future<Void> close() {
    vertx.cancelTimer(timer);
    return rooms.close().transform(unregistered -> own.close());
  }

  private void reportIfWatched() {
    own.everyone()
        .count()
        .onSuccess(
            viewers -> {
              if (viewers > 0) {
                own.everyone().now().send("report", report());
              }
            });
  }

  private JsonObject report() {
    Runtime runtime = Runtime.getRuntime();
    return app.stats()
        .put("clock", TimeUnit.NANOSECONDS.toMillis(System.nanoTime()))
        .put("heap", runtime.totalMemory() - runtime.freeMemory())
        .put("maxHeap", runtime.maxMemory());
  }
}
