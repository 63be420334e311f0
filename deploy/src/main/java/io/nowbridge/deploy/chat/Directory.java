package io.nowbridge.deploy.chat;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The one room that every page is in. Its state is {@code rooms}: the busiest channels. The more
 * pages read it, the less often it is published, so its traffic does not grow with the users.
 */
final class Directory implements RoomLogic {
  static final String TYPE = "directory";

  record Listing(String name, int count) {}

  /** What the channels call. */
  interface ServerApi {
    Future<Void> report(Listing listing, boolean inUse);
  }

  private static final String ID = "all";
  private static final String RANKING = "ranking";
  private static final String IS_STALE = "isStale";
  private static final int SHOWN = 30;

  /**
   * More are ranked than shown, so that others can move up. A dropped room returns when it reports.
   */
  private static final int RANKED = 100;

  private static final Duration DELAY_PER_READER = Duration.ofMillis(10);

  private final Room room;

  Directory(Room room) {
    this.room = room;
  }

  static ServerApi of(NowServer server) {
    return server.room(TYPE, ID).as(ServerApi.class);
  }

  @Override
  public void onJoin(Call join) {
    if (!room.id().equals(ID)) {
      throw new NowException("bad_argument", "The directory is called " + ID);
    }
  }

  @Remote
  public void report(@Nullable Client caller, Listing listing, boolean inUse) {
    Users.refusePages(caller);
    List<Listing> before = ranking();
    if (inUse && before.contains(listing)) {
      return;
    }
    List<Listing> ranking = new ArrayList<>(before);
    ranking.removeIf(other -> other.name().equals(listing.name()));
    if (inUse) {
      ranking.add(0, listing); // The sort is stable, so among equals the latest comes first.
    }
    ranking.sort(Comparator.comparingInt(Listing::count).reversed());
    room.hidden().set(RANKING, ranking.stream().limit(RANKED).toList());
    if (room.hidden().get(IS_STALE, Boolean.class) == null) {
      room.hidden().set(IS_STALE, true);
      room.schedule("publish", DELAY_PER_READER.multipliedBy(room.members().size() + 1L));
    }
  }

  @Override
  public void onAlarm(String key) {
    room.hidden().remove(IS_STALE);
    room.set("rooms", ranking().stream().limit(SHOWN).toList());
  }

  private List<Listing> ranking() {
    Listing[] ranking = room.hidden().get(RANKING, Listing[].class);
    return ranking == null ? List.of() : List.of(ranking);
  }
}
