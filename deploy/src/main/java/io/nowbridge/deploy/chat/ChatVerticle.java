package io.nowbridge.deploy.chat;

import io.nowbridge.NowServer;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;

/** The app that the launcher runs when it is given no other. */
public final class ChatVerticle extends VerticleBase {
  private static final long SWEEP_INTERVAL_MILLIS = 30_000;

  @Override
  public Future<?> start() {
    return NowServer.start(vertx)
        .compose(
            server -> {
              Chat chat = new Chat(server);
              Presence presence = new Presence(server, chat);
              vertx.setPeriodic(SWEEP_INTERVAL_MILLIS, timer -> presence.sweep());
              return Future.all(chat.start(), presence.start());
            });
  }
}
