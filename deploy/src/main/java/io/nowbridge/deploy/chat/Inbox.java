package io.nowbridge.deploy.chat;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/** One user's own room. Its state is {@code peers}: whom the user talks to. */
final class Inbox implements RoomLogic {
  static final String TYPE = "inbox";

  /**
   * One correspondent.
   *
   * @param recency higher for a later contact; null if the previous release stored the entry
   */
  record Peer(String userId, String name, int unread, @Nullable Long recency) {
    long rank() {
      return recency == null ? 0 : recency;
    }
  }

  /** What other rooms tell an inbox. */
  interface ServerApi {
    void arrived(String userId, String name);

    void peerRenamed(String userId, String name);
  }

  private static final int MOST_PEERS = 500;

  /** A full list drops the oldest peer with nothing unread, or failing that the oldest. */
  private static final Comparator<Peer> DROP_ORDER =
      Comparator.comparing((Peer peer) -> peer.unread() > 0).thenComparingLong(Peer::rank);

  private final Room room;

  Inbox(Room room) {
    this.room = room;
  }

  static ServerApi telling(Room sender, String userId) {
    return sender.telling(TYPE, userId, ServerApi.class);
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
    note(Users.checkId(userId), Text.name(name), unread -> 0);
  }

  /** Passes the user's new name on to all whom the user talks to. */
  @Remote
  public void rename(String name) {
    String checked = Text.name(name);
    peers().forEach(peer -> telling(room, peer.userId()).peerRenamed(room.id(), checked));
  }

  /** The user's own page calls this too, since a peer who has had no message cannot tell it. */
  @Remote
  public void peerRenamed(String userId, String name) {
    int index = indexOf(peers(), userId);
    if (index >= 0) {
      room.set("peers." + index + ".name", Text.name(name));
    }
  }

  @Remote(serverOnly = true)
  public void arrived(String userId, String name) {
    note(userId, name, unread -> unread + 1);
  }

  /** Writes one entry only. A burst of whole lists would overflow the page's backlog. */
  private void note(String userId, String name, IntUnaryOperator count) {
    List<Peer> peers = peers();
    int index = indexOf(peers, userId);
    int unread = count.applyAsInt(index < 0 ? 0 : peers.get(index).unread());
    long recency = peers.stream().mapToLong(Peer::rank).max().orElse(0) + 1;
    Peer peer = new Peer(userId, name, unread, recency);
    if (index >= 0) {
      room.set("peers." + index, peer);
    } else if (peers.size() < MOST_PEERS) {
      room.append("peers", peer);
    } else {
      room.set("peers." + peers.indexOf(Collections.min(peers, DROP_ORDER)), peer);
    }
  }

  private static int indexOf(List<Peer> peers, String userId) {
    return peers.stream().map(Peer::userId).toList().indexOf(userId);
  }

  private List<Peer> peers() {
    Peer[] peers = room.get("peers", Peer[].class);
    return peers == null ? List.of() : List.of(peers);
  }
}
