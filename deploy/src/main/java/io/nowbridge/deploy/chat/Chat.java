package io.nowbridge.deploy.chat;

import io.nowbridge.Client;
import io.nowbridge.Group;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.vertx.core.Future;

/** A chat in rooms, with the contract of NowJS's multi-room example. */
public final class Chat {
  /** What a page offers. */
  public interface Page {
    void receiveMessage(String name, String text);
  }

  private final NowServer server;

  Chat(NowServer server) {
    this.server = server;
  }

  Future<Void> start() {
    server.readOnly("room");
    server.validate("name", write -> Text.optional("name", write.value(String.class), 80));
    server.onConnect(client -> changeRoom(client, "room 1"));
    return server.everyone().now().expose(this);
  }

  @Remote
  public void distributeMessage(Client client, String text) {
    Text.required("message", text, 10_000);
    roomOf(client).now().as(Page.class).receiveMessage(nameOf(client), text);
  }

  @Remote
  public Future<Void> changeRoom(Client client, String name) {
    String room = Text.required("room's name", name, 200);
    if (client.user().containsKey("room") && !room.equals(client.user().getString("room"))) {
      roomOf(client).remove(client.id());
    }
    client.user().put("room", room); // The server's own record, which no page can write.
    return Future.all(client.now().set("room", room), roomOf(client).add(client.id())).mapEmpty();
  }

  /** The prefix keeps a room named "everyone" from reaching everyone. */
  Group roomOf(Client client) {
    return server.group("room:" + client.user().getString("room"));
  }

  static String nameOf(Client client) {
    String name = client.now().get("name", String.class);
    return name == null || name.isBlank() ? "anonymous" : name;
  }
}
