package io.nowbridge;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.impl.value.GenericTypeBinder;
import io.vertx.core.Future;
import org.jspecify.annotations.Nullable;

/**
 * Shared variables and functions. A path is dotted text, such as {@code "game.score"}; see {@link
 * #path} for keys that contain a dot. Operations take effect in the order they are issued, whether
 * or not their futures are awaited. A future completes when the change would outlive this node.
 *
 * <p>A bad path or a value that cannot be sent fails the future with a {@link NowException}, or
 * throws it where there is no future.
 */
public interface Namespace {
  /** Joins keys into a path, putting a backslash before each dot or backslash in them. */
  static String path(String... keys) {
    return io.nowbridge.impl.wire.Path.of(keys).toString();
  }

  Future<Void> set(String path, @Nullable Object value);

  /** A copy of the value, or null if there is none. The empty path reads everything. */
  <T> @Nullable T get(String path, Class<T> type);

  /** As {@link #get(String, Class)}, for a generic type such as {@code List<Item>}. */
  default <T> @Nullable T get(String path, TypeReference<T> type) {
    return GenericTypeBinder.bindIfPresent(get(path, Object.class), type);
  }

  /** Removes the value or function at the path, and everything below it. */
  Future<Void> remove(String path);

  Future<Void> define(String path, NowFunction function);

  /** Defines a function for each method that is marked {@link Remote}. */
  Future<Void> expose(Object target);

  /** As {@link #expose(Object)}, below a path. */
  Future<Void> expose(String path, Object target);

  /** Defines a function below the path for each method of one interface, and for nothing else. */
  <T> Future<Void> expose(String path, Class<T> api, T target);

  /**
   * Defines a function that sends its argument to an event-bus address and returns the reply.
   * Several arguments go as a {@code JsonArray}. The header {@code clientId} names the caller.
   */
  Future<Void> forward(String path, String address);

  /** Calls the function at the path for each client that has one, and wants no answer. */
  void send(String path, @Nullable Object... args);

  /**
   * A typed proxy. A {@code void} method sends. A method that returns a {@code Future} calls a
   * client, or gathers from a group.
   */
  <T> T as(Class<T> api);
}
