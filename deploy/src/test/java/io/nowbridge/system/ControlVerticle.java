package io.nowbridge.system;

import io.nowbridge.NowServer;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import io.vertx.core.buffer.Buffer;

/**
 * An app that a test drives over a port of its own, so that the test is no client of the node. The
 * other end is {@code system-test/support/control.js}. Subclasses add functions and operations.
 */
public class ControlVerticle extends VerticleBase {
  @Override
  public final Future<?> start() {
    return NowServer.start(vertx)
        .compose(
            server -> {
              String node = config().getString("node");
              EventLog.listen(server, node);
              Operations operations = new Operations(server, node);
              return PageFunctions.define(server, node)
                  .compose(defined -> setUp(server, operations))
                  .compose(done -> listen(operations));
            });
  }

  /** Runs in each instance, before the node takes clients. */
  protected Future<?> setUp(NowServer server, Operations operations) {
    return Future.succeededFuture();
  }

  private Future<?> listen(Operations operations) {
    return vertx
        .createHttpServer()
        .requestHandler(
            request ->
                request
                    .body()
                    .map(Buffer::toJsonArray)
                    .compose(operations::run)
                    .onSuccess(outcomes -> request.response().end(outcomes.toBuffer())))
        .listen(config().getInteger("controlPort"), config().getString("controlHost"));
  }
}
