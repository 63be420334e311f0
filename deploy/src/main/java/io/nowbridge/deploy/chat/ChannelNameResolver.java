package io.nowbridge.deploy.chat;

import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.RoomListing;
import io.vertx.core.Future;
import java.text.Normalizer;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Leads a user who types "design" to the channel "Design". */
public final class ChannelNameResolver {
  private static final int MOST_SPELLINGS = 50;

  /** The page offers these even while they are empty, and so not listed. */
  private static final List<String> STANDARD = List.of("room 1", "room 2");

  private final NowServer server;

  ChannelNameResolver(NowServer server) {
    this.server = server;
  }

  /** The same for names that differ only in case or spacing. A hash always fits in a summary. */
  static String keyOf(String name) {
    String normal = Normalizer.normalize(name, Normalizer.Form.NFKC).replaceAll(" +", " ");
    return Users.hash(normal.toLowerCase(Locale.ROOT));
  }

  /** The id of the channel that has this name, or else the id for a new one. */
  @Remote
  public Future<String> findChannel(String name) {
    String typed = Text.room(name);
    String key = keyOf(typed);
    String unlisted = STANDARD.stream().filter(id -> keyOf(id).equals(key)).findAny().orElse(typed);
    return server
        .findRooms(Channel.TYPE, Map.of("key", key), null, MOST_SPELLINGS)
        .map(
            found -> {
              // Older channels may exist in several spellings, and each must stay reachable.
              List<String> ids = found.stream().map(RoomListing::id).toList();
              if (ids.isEmpty()) {
                return unlisted;
              }
              return ids.contains(typed) ? typed : ids.get(0);
            });
  }
}
