package com.example.todo;

import io.nowbridge.Client;
import io.nowbridge.Namespace;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import java.time.Instant;
import java.util.UUID;

/** The board is {@code now.todos}: an object with a key for each item, which every page sees. */
public final class Board {
  public record Todo(String text, String author, Instant created, boolean done) {}

  /** The functions that a page provides. */
  public interface Page {
    void announce(String text);
  }

  private static final int MAX_ITEMS = 500;
  private static final int MAX_LENGTH = 200;

  private final NowServer server;
  private final Namespace shared;

  Board(NowServer server) {
    this.server = server;
    this.shared = server.everyone().now();
  }

  Future<Void> start() {
    server.readOnly("todos");
    server.validate("name", write -> checkLength(write.value(String.class)));
    return shared.expose(this);
  }

  @Remote
  public Future<Void> add(Client client, String text) {
    checkLength(text);
    if (text == null || text.isBlank()) {
      throw new NowException("bad_argument", "Write something to do");
    }
    JsonObject todos = shared.get("todos", JsonObject.class);
    if (todos != null && todos.size() >= MAX_ITEMS) {
      throw new NowException("board_full", "The board is full");
    }
    Todo todo = new Todo(text.strip(), nameOf(client), Instant.now(), false);
    return shared.set(pathOf(UUID.randomUUID().toString()), todo);
  }

  @Remote
  public Future<Void> setDone(Client client, String id, boolean done) {
    Todo todo = shared.get(pathOf(id), Todo.class);
    if (todo == null) {
      throw new NowException("no_such_item", "Someone has removed that item");
    }
    if (done) {
      Page others = server.everyone().exclude(client.id()).now().as(Page.class);
      others.announce(nameOf(client) + " finished: " + todo.text());
    }
    return shared.set(pathOf(id), new Todo(todo.text(), todo.author(), todo.created(), done));
  }

  @Remote
  public Future<Void> remove(String id) {
    return shared.remove(pathOf(id));
  }

  /** With a key for each item, edits to different items on different nodes never collide. */
  private static String pathOf(String id) {
    if (id == null) {
      throw new NowException("bad_argument", "The id of an item is needed");
    }
    return Namespace.path("todos", id);
  }

  /** The page sets {@code now.name}, and the server simply reads it. */
  private static String nameOf(Client client) {
    String name = client.now().get("name", String.class);
    return name == null || name.isBlank() ? "Someone" : name;
  }

  private static void checkLength(String text) {
    if (text != null && text.length() > MAX_LENGTH) {
      throw new NowException("bad_argument", "Use at most " + MAX_LENGTH + " characters");
    }
  }
}
