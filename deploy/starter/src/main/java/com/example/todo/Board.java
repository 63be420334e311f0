package com.example.todo;

import io.nowbridge.Call;
import io.nowbridge.Namespace;
import io.nowbridge.NowException;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.vertx.core.json.JsonObject;
import java.util.UUID;

/**
 * One board. Its members see {@code todos}: an object with a key for each item. A room runs one
 * method at a time, whichever nodes its members are on, so it is safe to read and then write.
 */
public final class Board implements RoomLogic {
  public record Todo(String text, String author, boolean done) {}

  /** The functions that a page provides. */
  public interface Page {
    void announce(String text);
  }

  private static final int MAX_ITEMS = 500;
  private static final int MAX_LENGTH = 200;

  private final Room room;

  Board(Room room) {
    this.room = room;
  }

  /** Anyone who knows a board's name may enter. To refuse someone, throw a NowException here. */
  @Override
  public void onJoin(Call join) {}

  /**
   * Returns the item's id. It is random, so a call that was queued over a restart hits no other.
   */
  @Remote
  public String add(String name, String text) {
    checkLength(text);
    if (text == null || text.isBlank()) {
      throw new NowException("bad_argument", "Write something to do");
    }
    JsonObject todos = room.get("todos", JsonObject.class);
    if (todos != null && todos.size() >= MAX_ITEMS) {
      throw new NowException("board_full", "The board is full");
    }
    String id = UUID.randomUUID().toString();
    room.set(pathOf(id), new Todo(text.strip(), orSomeone(name), false));
    return id;
  }

  @Remote
  public void setDone(String name, String id, boolean done) {
    Todo todo = room.get(pathOf(id), Todo.class);
    if (todo == null) {
      throw new NowException("no_such_item", "Someone has removed that item");
    }
    room.set(pathOf(id), new Todo(todo.text(), todo.author(), done));
    if (done) {
      room.as(Page.class).announce(orSomeone(name) + " finished: " + todo.text());
    }
  }

  @Remote
  public void remove(String id) {
    room.remove(pathOf(id));
  }

  private static String pathOf(String id) {
    checkLength(id);
    if (id == null || id.isEmpty()) {
      throw new NowException("bad_argument", "Name an item");
    }
    return Namespace.path("todos", id);
  }

  private static String orSomeone(String name) {
    checkLength(name);
    return name == null || name.isBlank() ? "Someone" : name;
  }

  private static void checkLength(String text) {
    if (text != null && text.length() > MAX_LENGTH) {
      throw new NowException("bad_argument", "Use at most " + MAX_LENGTH + " characters");
    }
  }
}
