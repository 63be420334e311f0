package io.nowbridge.client;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.RoomHandle;
import io.nowbridge.impl.value.GenericTypeBinder;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One membership of a {@link NowClient} in a room. Define its functions, then join:
 *
 * <pre>{@code
 * ClientRoom table = client.room("table", "42").define("placed", call -> show(call));
 * table.join(50, invitation).compose(joined -> table.call("bid", Void.class, 10));
 * }</pre>
 *
 * <p>Calls run in the order issued, and may follow {@link #join} at once. In a new session the
 * client joins again, and is given the posts that it missed. To enter again after the membership
 * has ended, take a new {@link NowClient#room}.
 */
public interface ClientRoom extends RoomHandle {
  /** {@code away} says that the member's link is down, and {@code data} is its own, unchecked. */
  record Member(String clientId, @Nullable String userId, boolean away, @Nullable Object data) {}

  /** An item of the history. {@code path} names the function that it calls. */
  record Post(long seq, Instant at, String path, List<@Nullable Object> args) {}

  /** A change to a post. {@code args} are its new arguments, or null if it was removed. */
  record Amendment(long seq, @Nullable List<@Nullable Object> args) {}

  /** Part of a long list. */
  record Slice<T>(List<T> items, boolean more) {}

  /** The room's id, which tells where {@link NowClient#joinAny} has led. */
  default String id() {
    throw new UnsupportedOperationException("This room does not know its id");
  }

  /**
   * Succeeds once the state and the last {@code history} posts have been delivered. Fails with what
   * the room's {@code onJoin} threw, or with {@code bad_argument} if the client is in the room.
   */
  Future<Void> join(int history, @Nullable Object... args);

  /** Ends the membership, after the calls before it. */
  Future<Void> leave();

  /**
   * Calls a method of the room and wants no answer. It keeps its order with this client's calls,
   * and runs at most once. It is dropped while the connection is down or the room moves. A refusal
   * goes to {@link NowClient#onError}.
   */
  default void send(String function, @Nullable Object... args) {
    throw new UnsupportedOperationException("This room takes no one-way calls");
  }

  /** A copy of a variable of the room, or null if there is none. */
  <T> @Nullable T get(String path, Class<T> type);

  /** As {@link #get(String, Class)}, for a generic type such as {@code List<Item>}. */
  default <T> @Nullable T get(String path, TypeReference<T> type) {
    return GenericTypeBinder.bindIfPresent(get(path, Object.class), type);
  }

  /** Runs after the room has changed something at, above or below the path. */
  ClientRoom watch(String path, Handler<Void> listener);

  /** Defines a function for the room's sends, posts and signals. Its result is ignored. */
  ClientRoom define(String path, NowFunction function);

  /** Defines a function for each method of an interface. */
  <T> ClientRoom expose(Class<T> api, T target);

  /** The newest posts whose {@code seq} is below {@code before}, oldest first; at most 1,000. */
  Future<Slice<Post>> history(long before, int limit);

  /** The {@code seq} of the post that is being delivered, or else of the latest. */
  long lastPost();

  /**
   * Whether the history has dropped older posts, as a join, a reset or {@link #history} has shown.
   */
  default boolean trimmed() {
    return false;
  }

  /** How many members the room has. */
  int count();

  /** The members. It is empty while they are more than the room's {@code presenceSize}. */
  List<Member> presence();

  /** Members in the order of their ids, after an id or else from the first; at most 1,000. */
  Future<Slice<Member>> members(@Nullable String after, int limit);

  /** Replaces this member's data. Throws {@code too_large} past 1,024 bytes. */
  ClientRoom setPresence(@Nullable Object data);

  ClientRoom onPresence(Handler<List<Member>> listener);

  /**
   * Runs, in order with the posts, when one is replaced or removed. It may be one never delivered.
   */
  default ClientRoom onAmend(Handler<Amendment> listener) {
    throw new UnsupportedOperationException("This room has no amendments");
  }

  /**
   * Runs when the state was replaced without continuity, so sends and amendments may be missing.
   */
  ClientRoom onReset(Handler<Void> listener);

  /** Runs once, with the reason, when the join is refused or the membership ends. */
  ClientRoom onLeave(Handler<NowException> listener);
}
