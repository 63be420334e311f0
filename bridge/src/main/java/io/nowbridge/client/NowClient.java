package io.nowbridge.client;

import io.nowbridge.ClientNamespace;
import io.nowbridge.NowException;
import io.nowbridge.impl.client.DefaultClient;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonObject;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A client in Java, which the server treats like any page. It reconnects and resumes by itself, and
 * queues calls while the link is down.
 *
 * <pre>{@code
 * NowClient client = NowClient.create(vertx, "http://127.0.0.1:8080/nowjs");
 * client.now().define("receive", call -> log(call.arg(0, String.class)));
 * client.connect().compose(ready -> client.now().call("say", Integer.class, "hello"));
 * }</pre>
 *
 * <p>To read the stream that a function returns, ask for its result as a {@code ReadStream}. A
 * handler starts it, and {@code handler(null)} cancels it.
 *
 * <p>Every method may be called from any thread. Functions and listeners run on the context that
 * created the client, and undeploying that verticle closes it.
 */
public interface NowClient {
  /** The URL is where the server's router is mounted. Nothing is sent before {@link #connect}. */
  static NowClient create(Vertx vertx, String url) {
    return create(vertx, new NowClientOptions().addUrl(url));
  }

  /** Throws {@link IllegalArgumentException} for options that cannot work. */
  static NowClient create(Vertx vertx, NowClientOptions options) {
    return new DefaultClient(vertx, options);
  }

  /**
   * What this client sees and owns. Unlike on the server, the future of a write completes once the
   * write is queued; if the server refuses it, the value reverts and {@link #onError} is told.
   * Within an array, a write can only replace an item that exists.
   */
  ClientNamespace now();

  /** A new membership of a room. Nothing is sent before its {@link ClientRoom#join}. */
  default ClientRoom room(String type, String id) {
    throw new UnsupportedOperationException("This client has no rooms");
  }

  /**
   * Enters the fullest listed room that matches and has a free place, or else a new room, whose
   * summary starts as {@code where}. If {@code onJoin} throws {@code full}, the next is tried.
   * Fails with {@code bad_argument} if the match is a room that the client is in already.
   *
   * @param history as for {@link ClientRoom#join}, like {@code args}
   * @param prepare defines the functions and listeners of each room that is tried, before its join.
   *     A refusal does not reach their {@link ClientRoom#onLeave}
   */
  default Future<ClientRoom> joinAny(
      String type,
      Map<String, ?> where,
      Handler<ClientRoom> prepare,
      int history,
      @Nullable Object... args) {
    throw new UnsupportedOperationException("This client has no rooms");
  }

  /**
   * A live list of the listed rooms whose summaries have all the values of {@code where}.
   *
   * @param after the last id of the previous page, or null for the first
   * @param limit from 1 to 200
   */
  default RoomList rooms(String type, Map<String, ?> where, @Nullable String after, int limit) {
    throw new UnsupportedOperationException("This client has no rooms");
  }

  /**
   * Starts connecting. Succeeds when the first session is ready, and fails if the client is closed,
   * is refused or runs out of attempts before that.
   */
  Future<Void> connect();

  /** The id of the current session; null before the first. */
  @Nullable String id();

  boolean isConnected();

  /** Runs once for each session, when the server's values have arrived. */
  NowClient onReady(Handler<Void> listener);

  /** Runs when an open link is lost, with the reason. */
  NowClient onDisconnect(Handler<NowException> listener);

  /**
   * Runs when the link is back. The value is false if messages were lost and the session is new.
   */
  NowClient onReconnect(Handler<Boolean> listener);

  /** Runs once, when the client stops for good: with the reason, or null after {@link #close}. */
  NowClient onClose(Handler<@Nullable NowException> listener);

  /**
   * Hears what has no future to fail, such as a refused write or a failed attempt to connect. With
   * no listener, these are logged.
   */
  NowClient onError(Handler<NowException> listener);

  /** Runs after the server has changed something at, above or below the path. */
  NowClient watch(String path, Handler<Void> listener);

  /** The sizes of the tables: {@code pendingCalls}, {@code callbacks} and {@code queued}. */
  JsonObject stats();

  /** Sends what is queued if the link is up, ends the session, and fails unanswered calls. */
  Future<Void> close();
}
