package io.nowbridge.deploy.chat;

import io.nowbridge.Group;
import io.nowbridge.NowServer;
import io.vertx.core.Future;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/** The pages that take part in one {@link Channel} through {@link Chat}. They are a group. */
final class Guests {
  /** How many there are, and the names of some. */
  record Census(int count, List<String> names) {}

  /** The prefix keeps a room named "everyone" from reaching everyone. */
  private static final String PREFIX = "room:";

  private static final int MOST_NAMES = 30;

  private final NowServer server;
  private final Group group;

  Guests(NowServer server, String room) {
    this.server = server;
    this.group = server.group(PREFIX + room);
  }

  /** The room whose guests a group holds, if it is such a group. */
  static Optional<String> roomOf(Group group) {
    return Optional.of(group.name())
        .filter(name -> name.startsWith(PREFIX))
        .map(name -> name.substring(PREFIX.length()));
  }

  Future<Void> add(String clientId) {
    return group.add(clientId);
  }

  void remove(String clientId) {
    group.remove(clientId);
  }

  void hear(String name, String text) {
    group.now().as(Chat.Page.class).receiveMessage(name, text);
  }

  void seeTyping(String clientId, String name) {
    group.exclude(clientId).now().as(Presence.Page.class).showTyping(clientId, name);
  }

  Future<Void> seeTopic(String topic) {
    if (topic.equals(Objects.requireNonNullElse(group.now().get("topic", String.class), ""))) {
      return Future.succeededFuture();
    }
    return topic.isEmpty() ? group.now().remove("topic") : group.now().set("topic", topic);
  }

  Future<Census> census() {
    return group
        .members()
        .compose(
            ids -> {
              List<Future<String>> lookups =
                  ids.stream()
                      .sorted()
                      .limit(MOST_NAMES)
                      .map(id -> server.client(id).map(Chat::nameOf))
                      .toList();
              return Future.join(lookups)
                  .transform(all -> Future.succeededFuture(new Census(ids.size(), found(lookups))));
            });
  }

  /** Leaves out those who have just gone. */
  private static List<String> found(List<Future<String>> lookups) {
    return lookups.stream().filter(Future::succeeded).map(Future::result).toList();
  }
}
