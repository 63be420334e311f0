package io.nowbridge.deploy.chat;

import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.Post;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** A room in which people talk: a {@link Channel}, or a {@link Direct} one for two. */
abstract class Conversation implements RoomLogic {
  /**
   * One chat message. A guest's has no {@code userId}.
   *
   * @param id chosen by the author's page, which can thus tell after a reload that the line arrived
   */
  record Line(
      @Nullable String userId,
      String name,
      String text,
      Instant at,
      @Nullable String id,
      @Nullable Instant editedAt) {
    Line edited(String newText) {
      return new Line(userId, name, newText, at, id, Instant.now());
    }
  }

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
  public void say(Client speaker, String name, String text, @Nullable String id) {
    spread(speaker, post(speaker.userId(), name, text, id));
  }

  @Remote
  public void edit(Client author, long seq, String text) {
    room.history().replace(seq, ownLine(author, seq).edited(Text.message(text)));
  }

  @Remote
  public void remove(Client author, long seq) {
    ownLine(author, seq);
    room.history().remove(seq);
  }

  @Remote
  public void typing(Client typist, String name) {
    signalTyping(typist.id(), name);
  }

  Line post(@Nullable String userId, String name, String text, @Nullable String id) {
    Line line =
        new Line(userId, Text.name(name), Text.message(text), Instant.now(), Text.lineId(id), null);
    room.post("said", line);
    return line;
  }

  void signalTyping(String clientId, String name) {
    room.signal("showTyping", clientId, clientId, Text.name(name));
  }

  /**
   * Asks the line for its author, since posts of the previous release have no user of their own.
   */
  private Line ownLine(Client author, long seq) {
    Post post = room.history().get(seq);
    Line line = post == null ? null : post.arg(0, Line.class);
    if (line == null) {
      throw new NowException("no_such_post", "That message is gone");
    }
    if (!Users.idOf(author).equals(line.userId())) {
      throw new NowException("forbidden", "You can only change your own messages");
    }
    return line;
  }
}
