package io.nowbridge.deploy.chat;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.vertx.core.Future;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One user's own room. Its state is {@code peers}: whom the user talks to, the latest first. */
final class Inbox implements RoomLogic {
  static final String TYPE = "inbox";

  record Peer(String userId, String name, int unread) {}

  /** What a {@link Direct} room calls. */
  interface ServerApi {
    Future<Void> arrived(String userId, String name);
  }

  private static final int MOST_PEERS = 30;

  private final Room room;

  Inbox(Room room) {
    this.room = room;
  }

  static ServerApi of(NowServer server, String userId) {
    return server.room(TYPE, userId).as(ServerApi.class);
  }

  @Override
  public void onJoin(Call join) {
    if (!Users.idOf(join.client()).equals(room.id())) {
      throw new NowException("forbidden", "This is not your inbox");
    }
  }

  @Override
  public void onLeave(Client member) {
    if (peers().isEmpty() && room.members().stream().allMatch(member.id()::equals)) {
      room.delete();
    }
  }

  /** Lists a user, with nothing unread. */
  @Remote
  public void read(String userId, String name) {
    putFirst(new Peer(Users.checkId(userId), Text.name(name), 0));
  }

  @Remote
  public void arrived(@Nullable Client caller, String userId, String name) {
    Users.refusePages(caller);
    int unread =
        peers().stream().filter(peer -> peer.userId().equals(userId)).mapToInt(Peer::unread).sum();
    putFirst(new Peer(userId, name, unread + 1));
  }

  private void putFirst(Peer peer) {
    Stream<Peer> others = peers().stream().filter(other -> !other.userId().equals(peer.userId()));
    room.set("peers", Stream.concat(Stream.of(peer), others).limit(MOST_PEERS).toList());
  }

  private List<Peer> peers() {
    Peer[] peers = room.get("peers", Peer[].class);
    return peers == null ? List.of() : List.of(peers);
  }
}
