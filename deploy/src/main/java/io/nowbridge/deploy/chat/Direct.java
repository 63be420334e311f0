package io.nowbridge.deploy.chat;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Room;

/** The direct messages of two users. Its id is their ids in order, with a dash between. */
final class Direct extends Conversation {
  static final String TYPE = "direct";

  private final NowServer server;

  Direct(Room room, NowServer server) {
    super(room);
    this.server = server;
  }

  @Override
  public void onJoin(Call join) {
    peerOf(join.client());
  }

  @Override
  void spread(Client speaker, Line line) {
    String to = peerOf(speaker);
    String from = Users.idOf(speaker);
    if (!RollingUpgrade.attempt(() -> Inbox.telling(room, to).arrived(from, line.name()))) {
      // Unlike a tell, this call is lost if the node dies now.
      Inbox.ServerApi inbox = server.room(Inbox.TYPE, to).as(Inbox.ServerApi.class);
      room.afterCommit(() -> inbox.arrived(from, line.name()));
    }
  }

  /** The other of the two. Throws for anyone else. */
  private String peerOf(Client client) {
    String own = Users.idOf(client);
    String[] pair = room.id().split("-", -1);
    if (pair.length != 2
        || pair[0].compareTo(pair[1]) >= 0
        || !(own.equals(pair[0]) || own.equals(pair[1]))) {
      throw new NowException("forbidden", "These are not your messages");
    }
    return Users.checkId(own.equals(pair[0]) ? pair[1] : pair[0]);
  }
}
