package io.nowbridge;

import io.nowbridge.impl.inspector.Inspector;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;

/**
 * A live page about an app: its nodes, rates, groups, rooms and clients. Start one on every node,
 * which then shows in the page wherever that is mounted. It is an app of its own, so its viewers
 * are not clients of the app that they inspect.
 */
public interface NowInspector {
  /** Starts an inspector under the {@linkplain NowOptions#getName() name} {@code inspector}. */
  static Future<NowInspector> start(Vertx vertx, NowServer app) {
    return start(vertx, app, new NowOptions().setName("inspector"));
  }

  /** Starts an inspector with options of its own, whose name no other app may have. */
  static Future<NowInspector> start(Vertx vertx, NowServer app, NowOptions options) {
    return Inspector.start(vertx, app, options);
  }

  /**
   * Serves the page. Mount it at a path such as {@code /inspector/*}, behind your own access check:
   * whoever reaches it can read every client's variables and every room's state, and kick any
   * client.
   */
  Router router();

  Future<Void> close();
}
