package com.example.todo;

import io.nowbridge.Call;
import io.nowbridge.Namespace;
import io.nowbridge.NowException;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.vertx.core.json.JsonObject;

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

  @Remote
  public void add(String name, String text) {
    checkLength(text);
    if (text == null || text.isBlank()) {
      throw new NowException("bad_argument", "Write something to do");
    }
    JsonObject todos = room.get("todos", JsonObject.class);
    if (todos != null && todos.size() >= MAX_ITEMS) {
      throw new NowException("board_full", "The board is full");
    }
    Long last = room.hidden().get("lastId", Long.class);
    long id = last == null ? 1 : last + 1;
    room.hidden().set("lastId", id);
    room.set(pathOf(id), new Todo(text.strip(), orSomeone(name), false));
  }

  @Remote
  public void setDone(String name, long id, boolean done) {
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
  public void remove(long id) {
    room.remove(pathOf(id));
  }

  private static String pathOf(long id) {
    return Namespace.path("todos", String.valueOf(id));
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
