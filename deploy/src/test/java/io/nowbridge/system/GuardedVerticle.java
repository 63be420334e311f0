package io.nowbridge.system;

import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.time.Instant;

/**
 * Takes credentials of the form {@code {user, lifetime}} at their word, guards one path, and limits
 * one user.
 */
public final class GuardedVerticle extends ControlVerticle {
  @Override
  protected Future<?> setUp(NowServer server, Operations operations) {
    server.readOnly("scores");
    server.intercept(
        (call, next) ->
            "hasty".equals(call.client().userId())
                ? server.limit("hasty", 5, Duration.ofHours(1)).compose(ok -> next.get())
                : next.get());
    server.authenticate(
        handshake -> {
          JsonObject auth = handshake.auth(JsonObject.class);
          if (auth != null) {
            if (!auth.containsKey("user")) {
              throw new NowException("sign_in", "Who are you?");
            }
            handshake.user().put("sub", auth.getString("user"));
            handshake.expiresAt(Instant.now().plusMillis(auth.getLong("lifetime", 3_600_000L)));
          }
          return Future.succeededFuture();
        });
    return Future.succeededFuture();
  }
}
