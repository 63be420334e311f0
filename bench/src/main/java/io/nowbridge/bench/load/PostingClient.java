package io.nowbridge.bench.load;

import java.util.concurrent.CompletableFuture;

/** A client that sends its {@link Traffic} through a room instead of a group. */
@SuppressWarnings("FutureReturnValueIgnored") // Traffic counts what has no answer.
public final class PostingClient extends RoomClient {
  @Override
  public CompletableFuture<Void> join(String room) {
    return enter("talk", room, "{}").thenAccept(state -> {});
  }

  /** A room answers every call. */
  @Override
  void sendCall(String function, String arguments) {
    call(function, arguments);
  }

  /** Drops the first argument, which names the group. */
  @Override
  void call(String function, String arguments) {
    callRoom(function, arguments.substring(arguments.indexOf(',') + 1));
  }
}
