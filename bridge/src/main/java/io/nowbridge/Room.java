package io.nowbridge;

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

  /** Removes the variables, history and alarms, and ends all members without {@code onLeave}. */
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

  void cancel(String key);

  /** Runs a handler at this interval while the room has members. Call it in the constructor. */
  void every(Duration interval, Runnable tick);

  /** Runs at most once, when the store has this handler's work. It cannot use the room. */
  void afterCommit(Runnable effect);
}
