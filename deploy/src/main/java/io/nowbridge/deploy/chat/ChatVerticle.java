package io.nowbridge.deploy.chat;

import io.nowbridge.NowServer;
import io.nowbridge.RoomOptions;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import java.time.Duration;

/** The app that the launcher runs when it is given no other. */
public final class ChatVerticle extends VerticleBase {
  private static final long SWEEP_INTERVAL_MILLIS = 30_000;

  @Override
  public Future<?> start() {
    return NowServer.start(vertx).compose(this::serve);
  }

  private Future<?> serve(NowServer server) {
    Chat chat = new Chat(server);
    Presence presence = new Presence(server, chat);
    RoomOptions usual =
        new RoomOptions().setPresenceSize(50).setStoredTimeout(Duration.ofDays(90).toMillis());
    RoomOptions forAll = new RoomOptions().setPresenceSize(0).setMaxMembers(Integer.MAX_VALUE);
    Users.recognise(server);
    vertx.setPeriodic(SWEEP_INTERVAL_MILLIS, timer -> presence.sweep());
    return Future.all(
        server.rooms(Channel.TYPE, room -> new Channel(room, server, presence), usual),
        server.rooms(Direct.TYPE, room -> new Direct(room, server), usual),
        server.rooms(Inbox.TYPE, Inbox::new, usual),
        server.rooms(Directory.TYPE, Directory::new, forAll),
        chat.start(),
        presence.start());
  }
}
