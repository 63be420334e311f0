package io.nowbridge.deploy.chat;

import io.nowbridge.Client;
import io.nowbridge.Group;
import io.nowbridge.Namespace;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Adds presence for the guests of {@link Chat}: who is in which room, who is typing, and topics.
 */
public final class Presence {
  /** What a guest's page may offer besides {@link Chat.Page}. */
  public interface Page {
    void showTyping(String clientId, String name);
  }

  /** An entry of {@code now.people}. */
  public record Person(String name, String room) {}

  private static final String PEOPLE = "people";

  /** Every guest is sent every entry, so those who come when the list is full stay off it. */
  private static final int MOST_PEOPLE = 50;

  private final NowServer server;
  private final Chat chat;
  private final Group readers;

  Presence(NowServer server, Chat chat) {
    this.server = server;
    this.chat = chat;
    this.readers = server.group("guests");
  }

  Future<Void> start() {
    server.readOnly(PEOPLE).readOnly("topic");
    server.onJoin((group, client) -> Guests.roomOf(group).ifPresent(room -> enter(client, room)));
    server.onLeave((group, client) -> Guests.roomOf(group).ifPresent(this::recount));
    server.watch("name", write -> rename(write.client()));
    server.onDisconnect(client -> unlist(client.id()));
    return server.everyone().now().expose(this);
  }

  @Remote
  public Future<Void> setTopic(Client client, String text) {
    String topic = Text.topic(text);
    String room = chat.roomOf(client);
    return Future.all(
            new Guests(server, room).seeTopic(topic), Channel.named(server, room).setTopic(topic))
        .mapEmpty();
  }

  @Remote
  public void typing(Client client) {
    String room = chat.roomOf(client);
    new Guests(server, room).seeTyping(client.id(), Chat.nameOf(client));
    Channel.named(server, room).guestTypes(client.id(), Chat.nameOf(client));
  }

  void list(String clientId, Person person) {
    Set<String> listed = listedIn(readers);
    if (listed.size() < MOST_PEOPLE || listed.contains(clientId)) {
      readers.now().set(Namespace.path(PEOPLE, clientId), person);
    }
  }

  /** Removes those for whom no disconnect will come, because their backup was lost as well. */
  void sweep() {
    Set<String> listed = new HashSet<>(listedIn(readers));
    listed.addAll(listedIn(server.everyone()));
    server
        .everyone()
        .members()
        .onSuccess(live -> listed.stream().filter(id -> !live.contains(id)).forEach(this::unlist));
  }

  private void enter(Client guest, String room) {
    readers.add(guest.id());
    list(guest.id(), new Person(Chat.nameOf(guest), room));
    recount(room);
  }

  private void rename(Client client) {
    Person listed = readers.now().get(Namespace.path(PEOPLE, client.id()), Person.class);
    String guestOf = client.user().getString("room");
    if (guestOf != null) {
      enter(client, guestOf);
    } else if (listed != null) {
      list(client.id(), new Person(Chat.nameOf(client), listed.room()));
    }
  }

  private void recount(String room) {
    Channel.named(server, room).guestsChanged();
  }

  /** Nodes of version 0.1.0 list their clients in {@code everyone}, and hand them over so. */
  private void unlist(String clientId) {
    String path = Namespace.path(PEOPLE, clientId);
    for (Group group : List.of(readers, server.everyone())) {
      if (group.now().get(path, Object.class) != null) {
        group.now().remove(path);
      }
    }
  }

  private static Set<String> listedIn(Group group) {
    JsonObject people = group.now().get(PEOPLE, JsonObject.class);
    return people == null ? Set.of() : people.fieldNames();
  }
}
