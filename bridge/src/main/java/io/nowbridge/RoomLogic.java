package io.nowbridge;

import java.time.Duration;

/**
 * The code of one room: these hooks, and methods marked {@link Remote} for members and server code
 * to call. Each is a handler: it is synchronous, and takes effect whole or, if it throws, not at
 * all. Keep state in the {@link Room}, since the object is made anew whenever the room moves or a
 * handler has thrown.
 *
 * <p>The {@link Client} that a handler gets has its id, its user id and a read-only copy of its
 * {@code user()}, but no headers. Its {@code now()} is for sending, and is no part of the handler's
 * effects, so use it in {@link Room#afterCommit}. For a call from server code it is null.
 */
public interface RoomLogic {
  /** Decides who may enter: throw a {@link NowException} to refuse. The joiner is no member yet. */
  void onJoin(Call join);

  /** Runs once for each member that ends. It is no member any longer, even if this throws. */
  default void onLeave(Client member) {}

  /** Runs at least once for each alarm that falls due. If it throws, it is tried again later. */
  default void onAlarm(String key) {}

  /**
   * Runs once for a {@linkplain Room#tell tell} whose target threw. The call has the target's room
   * type and id. If this throws, it is tried again later. Without this method, a refusal is logged.
   */
  default void onRefused(Call told, NowException why) {}

  /** Runs once for each task that ends. If it throws, it is tried again later. */
  default void onFinished(TaskResult result) {}

  /**
   * The first handler of a room that was stored by a lower {@linkplain RoomOptions#setVersion
   * version}. If it throws, the room stays as it was, and its calls fail with {@code internal}.
   */
  default void onUpgrade(int from) {}

  /** Runs when a room with members has moved, before any overdue alarm. */
  default void onResume(Duration paused) {}
}
