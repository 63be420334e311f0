package io.nowbridge;

import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a {@link RoomLogic} works on. The variables of {@link RoomState} are seen by every member.
 * Use it only inside a handler; the constructor may read it and call {@link #every}. Nothing that a
 * handler does leaves the room before the store has it.
 */
public interface Room extends RoomState {
  String id();

  /** Variables that no member sees. */
  RoomState hidden();

  /**
   * Removes the variables, history, alarms, tasks and listing, and ends all members without {@code
   * onLeave}. Tells that the room has made are still delivered.
   */
  void delete();

  /** The client ids of the members, in the order they joined, those who are away included. */
  Set<String> members();

  /**
   * Ends a membership, if there is one. The member still sees all that this handler does, but not
   * what {@code onLeave} does, which follows as a handler of its own.
   */
  void evict(String clientId);

  /** Calls the function at the path in every member that has one. */
  void send(String path, @Nullable Object... args);

  /** As {@link #send}, and kept in the history. */
  void post(String path, @Nullable Object... args);

  /** As {@link #send}, for one member. In {@code onJoin} that may be the joiner. */
  void sendTo(String clientId, String path, @Nullable Object... args);

  /**
   * As {@link #send}, but never stored, and only the latest for each path and key need arrive. The
   * page's function gets the arguments, without the key.
   */
  void signal(String path, String key, @Nullable Object... args);

  /** A typed proxy whose {@code void} methods {@link #send}. */
  <T> T as(Class<T> page);

  /** A typed proxy whose {@code void} methods {@link #post}. */
  <T> T posting(Class<T> page);

  /** Sets or moves an alarm, which outlives the node. See {@link RoomLogic#onAlarm}. */
  void schedule(String key, Duration delay);

  /** Removes an alarm, or ends the task that has this id with the error {@code cancelled}. */
  void cancel(String key);

  /** Runs a handler at this interval while the room has members. Call it in the constructor. */
  void every(Duration interval, Runnable tick);

  /** Runs at most once, when the store has this handler's work. It cannot use the room. */
  void afterCommit(Runnable effect);

  /**
   * Calls a {@link Remote} method of a room once this handler is saved. Either that call takes
   * effect, exactly once, or this room's {@link RoomLogic#onRefused} does. Tells to one room run in
   * order. Throws {@code overloaded} if too many tells are unsent.
   */
  default void tell(String type, String id, String function, @Nullable Object... args) {
    throw new UnsupportedOperationException("tell");
  }

  /** A typed proxy whose {@code void} methods {@link #tell}. */
  default <T> T telling(String type, String id, Class<T> api) {
    throw new UnsupportedOperationException("telling");
  }

  /**
   * Starts a {@linkplain NowServer#task task} once this handler is saved, and returns its id. Its
   * end comes to {@link RoomLogic#onFinished}. Throws {@code no_such_task} if no node has offered
   * it.
   */
  default String start(String task, @Nullable Object... args) {
    throw new UnsupportedOperationException("start");
  }

  /** All pages of a user, also those that join later. What is revealed to a user is kept. */
  default Audience user(String userId) {
    throw new UnsupportedOperationException("user");
  }

  /** One member, or in {@code onJoin} the joiner. What is revealed to it ends when it leaves. */
  default Audience member(String clientId) {
    throw new UnsupportedOperationException("member");
  }

  /**
   * Shows this room to pages and to {@link NowServer#findRooms}. The summary is an object of at
   * most 1 KiB. It replaces the last one, but keeps the {@linkplain RoomOptions#setMatchBy keys to
   * match by} that it does not name.
   */
  default void list(Object summary) {
    throw new UnsupportedOperationException("list");
  }

  default void unlist() {
    throw new UnsupportedOperationException("unlist");
  }

  /** A copy of the summary, or null if the room is not listed. A matched room starts with one. */
  default @Nullable JsonObject summary() {
    throw new UnsupportedOperationException("summary");
  }

  default History history() {
    throw new UnsupportedOperationException("history");
  }
}
