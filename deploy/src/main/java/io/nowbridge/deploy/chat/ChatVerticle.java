package io.nowbridge.deploy.chat;

import io.nowbridge.NowServer;
import io.nowbridge.RoomOptions;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import java.time.Duration;

/** The app that the launcher runs when it is given no other. */
public final class ChatVerticle extends VerticleBase {
  private static final long SWEEP_INTERVAL_MILLIS = 30_000;
  private static final long MIGRATION_RETRY_MILLIS = 2_000;

  @Override
  public Future<?> start() {
    return NowServer.start(vertx).compose(this::serve);
  }

  private Future<?> serve(NowServer server) {
    return offer(server)
        .onSuccess(
            presence -> {
              vertx.setPeriodic(SWEEP_INTERVAL_MILLIS, timer -> presence.sweep());
              migrate(server);
            });
  }

  /** Sets up all that needs no Vert.x, and so runs on the test kit too. */
  static Future<Presence> offer(NowServer server) {
    Chat chat = new Chat(server);
    Presence presence = new Presence(server, chat);
    RoomOptions usual =
        new RoomOptions().setPresenceSize(50).setStoredTimeout(Duration.ofDays(90).toMillis());
    RoomOptions forAll = new RoomOptions().setPresenceSize(0).setMaxMembers(Integer.MAX_VALUE);
    Users.recognise(server);
    return Future.all(
            server.task(
                LegacyDirectory.TASK, task -> LegacyDirectory.listStoredChannels(server, task)),
            server.rooms(Channel.TYPE, room -> new Channel(room, server, presence), usual),
            server.rooms(Direct.TYPE, room -> new Direct(room, server), usual),
            server.rooms(Inbox.TYPE, Inbox::new, usual),
            server.rooms(LegacyDirectory.TYPE, room -> new LegacyDirectory(room, server), forAll),
            server.everyone().now().expose(new ChannelNameResolver(server)),
            chat.start(),
            presence.start())
        .map(presence);
  }

  private void migrate(NowServer server) {
    LegacyDirectory.migrateIfStored(server)
        .onFailure(notYet -> vertx.setTimer(MIGRATION_RETRY_MILLIS, timer -> migrate(server)));
  }
}
