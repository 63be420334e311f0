package io.nowbridge.deploy.chat;

import io.nowbridge.Client;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.vertx.core.Future;

/**
 * Implements NowJS's multi-room example, for pages that join no room. They are the {@link Guests}
 * of a {@link Channel}, which stores what they say and passes it on to its members.
 */
public final class Chat {
  /** What a page offers. */
  public interface Page {
    void receiveMessage(String name, String text);
  }

  private static final String FIRST_ROOM = "room 1";

  private final NowServer server;

  Chat(NowServer server) {
    this.server = server;
  }

  Future<Void> start() {
    server.readOnly("room");
    server.validate("name", write -> Text.name(write.value(String.class)));
    server.onConnect(
        client -> {
          if (client.userId() == null) {
            changeRoom(client, FIRST_ROOM);
          }
        });
    return server.everyone().now().expose(this);
  }

  /** Completes once the line is in the room's history. */
  @Remote
  public Future<Void> distributeMessage(Client client, String text) {
    Text.message(text);
    String room = roomOf(client);
    new Guests(server, room).hear(nameOf(client), text);
    return Channel.named(server, room).guestSaid(nameOf(client), text);
  }

  @Remote
  public Future<Void> changeRoom(Client client, String name) {
    String room = Text.room(name);
    String previous = client.user().getString("room");
    if (previous != null && !previous.equals(room)) {
      new Guests(server, previous).remove(client.id());
    }
    client.user().put("room", room); // The server's own record, which no page can write.
    return Future.all(client.now().set("room", room), new Guests(server, room).add(client.id()))
        .mapEmpty();
  }

  /** The room of which a client is a guest. It becomes one if it is not. */
  String roomOf(Client client) {
    if (!client.user().containsKey("room")) {
      changeRoom(client, FIRST_ROOM);
    }
    return client.user().getString("room");
  }

  static String nameOf(Client client) {
    return Text.name(client.now().get("name", String.class));
  }
}
