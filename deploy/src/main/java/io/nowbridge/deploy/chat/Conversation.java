package io.nowbridge.deploy.chat;

import io.nowbridge.Client;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** A room in which people talk: a {@link Channel}, or a {@link Direct} one for two. */
abstract class Conversation implements RoomLogic {
  /** One chat message. A guest's has no {@code userId}. */
  record Line(@Nullable String userId, String name, String text, Instant at) {}

  /** What a member's page offers. */
  interface Page {
    void said(Line line);

    void showTyping(String clientId, String name);
  }

  final Room room;

  Conversation(Room room) {
    this.room = room;
  }

  /** Passes a message on to those who should get it and are not members. */
  abstract void spread(Client speaker, Line line);

  @Remote
  public void say(Client speaker, String name, String text) {
    spread(speaker, post(speaker.userId(), name, text));
  }

  @Remote
  public void typing(Client typist, String name) {
    signalTyping(typist.id(), name);
  }

  Line post(@Nullable String userId, String name, String text) {
    Line line = new Line(userId, Text.name(name), Text.message(text), Instant.now());
    room.post("said", line);
    return line;
  }

  void signalTyping(String clientId, String name) {
    room.signal("showTyping", clientId, clientId, Text.name(name));
  }
}
