package io.nowbridge;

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
}
