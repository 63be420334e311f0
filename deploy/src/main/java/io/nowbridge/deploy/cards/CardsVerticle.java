package io.nowbridge.deploy.cards;

import io.nowbridge.NowServer;
import io.nowbridge.RoomOptions;
import io.nowbridge.Task;
import io.nowbridge.deploy.chat.Users;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import java.util.function.Function;

/** The card game. The launcher serves its page when it is told to run this verticle. */
public final class CardsVerticle extends VerticleBase {
  /** Long enough for people to follow a bot's play. */
  private static final long BOT_DELAY_MILLIS = 700;

  @Override
  public Future<?> start() {
    return NowServer.start(vertx).compose(server -> serve(server, this::think));
  }

  private Future<Card> think(Task task) {
    return vertx.timer(BOT_DELAY_MILLIS).map(waited -> Bot.choose(task));
  }

  static Future<?> serve(NowServer server, Function<Task, Future<Card>> bot) {
    Users.recognise(server);
    // The page's own clock may be wrong, and it has to count a turn down.
    server.everyone().now().define("serverTime", call -> System.currentTimeMillis());
    RoomOptions wallets = new RoomOptions().setPresenceSize(0).setMaxMembers(Integer.MAX_VALUE);
    return server
        .task(Bot.TASK, bot)
        .compose(offered -> server.rooms(Wallet.TYPE, Wallet::new, wallets))
        .compose(
            offered -> server.rooms(Table.TYPE, Table::new, new RoomOptions().setMatchBy("stake")));
  }
}
