package io.nowbridge;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.impl.value.GenericTypeBinder;
import org.jspecify.annotations.Nullable;

/** One invocation of a {@link NowFunction}. */
public interface Call {
  /**
   * The client that called, or the member that a server function runs for.
   *
   * @throws IllegalStateException if there is none; see {@link #hasClient()}
   */
  Client client();

  /** False when server code called a service or a callback, and in a Java client's functions. */
  boolean hasClient();

  /** The dotted path that was called; empty for a callback. */
  String path();

  /** Binds an argument, or throws {@code bad_argument}. A missing argument is null. */
  <T> @Nullable T arg(int index, Class<T> type);

  /**
   * As {@link #arg(int, Class)}, for a generic type: {@code new TypeReference<List<Item>>() {}}.
   */
  default <T> @Nullable T arg(int index, TypeReference<T> type) {
    return GenericTypeBinder.bind(arg(index, Object.class), type);
  }

  int argCount();

  /** The argument as a function, or throws {@code bad_argument}. */
  RemoteFunction callback(int index);

  /**
   * Whether nobody waits for the result any longer: the page has cancelled the call, its session
   * has ended, the deadline has passed, or the stream that the function returned was cut short.
   */
  default boolean isCancelled() {
    return false;
  }

  /**
   * Runs a listener once, on the function's context, if the call {@linkplain #isCancelled is
   * cancelled} before its result is complete or its stream has ended.
   */
  default void onCancel(Runnable listener) {}

  /** The type of the room that is called or joined, or null if this call is not for a room. */
  default @Nullable String roomType() {
    return null;
  }

  /** The id of the room that is called or joined, or null if this call is not for a room. */
  default @Nullable String roomId() {
    return null;
  }

  /** Whether this is a request to join a room. Its path is then {@code join}. */
  default boolean isJoin() {
    return false;
  }
}
