package io.nowbridge.deploy.chat;

import io.nowbridge.Client;
import io.nowbridge.Group;
import io.nowbridge.Namespace;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import java.util.Set;

/** What our own chat page adds: who is in which room, who is typing, and topics. */
public final class Presence {
  /** What our page offers besides {@link Chat.Page}. */
  public interface Page {
    void showTyping(String clientId, String name);
  }

  /**
   * An entry of {@code now.people}. Only the node that holds a client writes its entry, so pages
   * count heads from these; a shared count would lose concurrent changes.
   */
  public record Person(String name, String room) {}

  private static final String PEOPLE = "people";

  private final NowServer server;
  private final Chat chat;
  private final Namespace shared;

  Presence(NowServer server, Chat chat) {
    this.server = server;
    this.chat = chat;
    this.shared = server.everyone().now();
  }

  Future<Void> start() {
    server.readOnly(PEOPLE).readOnly("topic");
    server.onJoin((room, client) -> announce(client));
    server.watch("name", write -> announce(write.client()));
    server.onLeave((room, client) -> dropTopicIfEmpty(room));
    server.onDisconnect(client -> shared.remove(Namespace.path(PEOPLE, client.id())));
    return shared.expose(this);
  }

  @Remote
  public Future<Void> setTopic(Client client, String text) {
    String topic = Text.optional("topic", text, 200);
    Namespace room = chat.roomOf(client).now();
    return topic.isEmpty() ? room.remove("topic") : room.set("topic", topic);
  }

  @Remote
  public void typing(Client client) {
    Page others = chat.roomOf(client).exclude(client.id()).now().as(Page.class);
    others.showTyping(client.id(), Chat.nameOf(client));
  }

  /** Removes those for whom no disconnect will come, because their backup was lost as well. */
  void sweep() {
    JsonObject people = shared.get(PEOPLE, JsonObject.class);
    Set<String> listed = people == null ? Set.of() : people.fieldNames();
    server
        .everyone()
        .members()
        .onSuccess(
            live ->
                listed.stream()
                    .filter(id -> !live.contains(id))
                    .forEach(id -> shared.remove(Namespace.path(PEOPLE, id))));
  }

  private void announce(Client client) {
    String room = client.user().getString("room");
    if (room != null) {
      shared.set(Namespace.path(PEOPLE, client.id()), new Person(Chat.nameOf(client), room));
    }
  }

  private static void dropTopicIfEmpty(Group room) {
    room.count()
        .onSuccess(
            count -> {
              if (count == 0 && room.now().get("topic", String.class) != null) {
                room.now().remove("topic");
              }
            });
  }
}
