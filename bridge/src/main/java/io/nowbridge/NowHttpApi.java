package io.nowbridge;

import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;

/** Lets other programs call rooms, send to pages, and export and import the stored rooms. */
public final class NowHttpApi {
  private NowHttpApi() {}

  /**
   * Serves the API. Mount it at {@code /api/*}, ahead of any {@code BodyHandler}, on a port that is
   * private or has TLS. Whoever has the token acts as server code, which no interceptor checks.
   *
   * @param token what each request must carry as {@code Authorization: Bearer}; printable ASCII
   *     without spaces
   */
  public static Router router(Vertx vertx, NowServer server, String token) {
    return io.nowbridge.impl.http.HttpApi.router(vertx, server, token);
  }
}
