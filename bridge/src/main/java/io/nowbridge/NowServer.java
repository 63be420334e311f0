package io.nowbridge;

import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Vertx;
import io.vertx.core.json.JsonObject;
import io.vertx.ext.web.Router;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The server side of NowBridge. Start one in each instance of a verticle: all that share a Vert.x
 * and a {@linkplain NowOptions#getName() name} form one node, and the nodes of a clustered Vert.x
 * form one cluster.
 *
 * <p>Every method may be called from any thread. A function, listener or hook runs on the context
 * of the verticle that registered it, in one of its instances, and is withdrawn when that verticle
 * is undeployed.
 */
public interface NowServer {
  /** Starts with the options of this node's other servers, or else with the defaults. */
  static Future<NowServer> start(Vertx vertx) {
    return start(vertx, new NowOptions());
  }

  /** Starts a server. In a cluster it completes once this node has the group variables. */
  static Future<NowServer> start(Vertx vertx, NowOptions options) {
    return io.nowbridge.impl.vertx.LocalNodeRegistry.startServer(vertx, options);
  }

  /** Serves {@code now.js} and the sockets. Mount it at {@code /nowjs/*}. */
  Router router();

  /** The group of all clients. */
  Group everyone();

  /** A cheap handle. The name is 1 to 256 characters; {@code "everyone"} is {@link #everyone()}. */
  Group group(String name);

  /** The groups that have members, variables or functions, without {@code everyone}. */
  Future<Set<String>> groupNames();

  /** Removes the group's members, variables, functions and listeners, on every node. */
  Future<Void> removeGroup(String name);

  /**
   * Finds a client on any node, or fails with {@code no_such_client}. For a client of another node,
   * what you read from the result is as it was at this lookup, plus your own writes.
   */
  Future<Client> client(String id);

  /** Runs once in the cluster for each new client, before its first call. */
  NowServer onConnect(Handler<Client> listener);

  /** Runs once in the cluster for each client whose session has ended. */
  NowServer onDisconnect(Handler<Client> listener);

  /** As {@link Group#onJoin}, for every group but {@code everyone}. */
  NowServer onJoin(BiConsumer<Group, Client> listener);

  /** As {@link Group#onLeave}, for every group but {@code everyone}. */
  NowServer onLeave(BiConsumer<Group, Client> listener);

  /** Runs after a page has written at, above or below the path. The empty path hears all writes. */
  NowServer watch(String path, Handler<Write> listener);

  /**
   * Checks every connection, resumed ones too, and every refresh of credentials. To refuse, throw
   * or fail with a {@link NowException}: the client gets its code and message and does not retry.
   */
  NowServer authenticate(Function<Handshake, Future<?>> hook);

  /** Wraps every call from a page. The first interceptor added is the outermost. */
  NowServer intercept(Interceptor interceptor);

  /**
   * Counts one use of a key across the cluster. If the key has had {@code count} uses in the last
   * period, it fails instead, with {@code rate_limited} and a {@link NowException#retryAfter()}. In
   * an interceptor, return {@code limit(…).compose(ok -> next.get())}.
   *
   * <p>One node counts each key, in memory. When that becomes another node, the count starts again.
   *
   * @param key 1 to 512 characters; it is counted apart for each count and period
   * @param period from a millisecond to a day
   */
  default Future<Void> limit(String key, int count, Duration period) {
    throw new UnsupportedOperationException("limit");
  }

  /** Refuses a page's writes at, above or below the path. */
  NowServer readOnly(String path);

  /**
   * Checks a page's write at, above or below the path before it is applied. To refuse it, throw a
   * {@link NowException}. The validator runs on the client's context.
   */
  NowServer validate(String path, Handler<Write> validator);

  /**
   * Removes a listener, watcher, validator or interceptor from wherever it was registered on this
   * node, with the copies that the other instances of its verticle registered.
   */
  default NowServer off(Object listener) {
    throw new UnsupportedOperationException("off");
  }

  /** Publishes the {@link Remote} methods of an object as a service, such as {@code pay@1.2.3}. */
  Future<Void> publish(String nameAndVersion, Object service);

  /** The services that match, such as {@code pay@1.x}, {@code pay@^1.2.0} or {@code pay}. */
  Service service(String nameAndRange);

  /** As {@link #rooms(String, Function, RoomOptions)}, with the default options. */
  default Future<Void> rooms(String type, Function<Room, ? extends RoomLogic> factory) {
    return rooms(type, factory, new RoomOptions());
  }

  /**
   * Lets this node run rooms of a type, whose name is 1 to 64 of {@code A-Z a-z 0-9 . _ -}. The
   * factory makes the object of one room, each time that room is loaded.
   */
  default Future<Void> rooms(
      String type, Function<Room, ? extends RoomLogic> factory, RoomOptions options) {
    throw new UnsupportedOperationException("This server has no rooms");
  }

  /** As {@link #rooms(String, RoomFactory, RoomOptions)}, with the default options. */
  default <T extends RoomLogic> Future<Void> rooms(String type, RoomFactory<T> factory) {
    return rooms(type, (Function<Room, T>) factory);
  }

  /**
   * As {@link #rooms(String, Function, RoomOptions)}. The compiler chooses this one for a lambda or
   * a constructor reference. It fails at once if a {@link Remote} method cannot be a handler.
   */
  default <T extends RoomLogic> Future<Void> rooms(
      String type, RoomFactory<T> factory, RoomOptions options) {
    return rooms(type, (Function<Room, T>) factory, options);
  }

  /** A cheap handle. The id is 1 to 256 characters, none of them a control character. */
  default RoomHandle room(String type, String id) {
    throw new UnsupportedOperationException("This server has no rooms");
  }

  /**
   * Lets this node do the work that rooms {@linkplain Room#start start} under a name, which is 1 to
   * 64 of {@code A-Z a-z 0-9 . _ -}. A {@link NowException} ends the task, and any other failure is
   * tried again. The function must not block.
   */
  default Future<Void> task(String name, Function<Task, ? extends Future<?>> work) {
    throw new UnsupportedOperationException("This server has no rooms");
  }

  /**
   * The listed rooms whose summaries have all the values of {@code where}, in the order of their
   * ids.
   *
   * @param after the last id of the previous page, or null for the first
   * @param limit from 1 to 1,000; a shorter page is the last
   */
  default Future<List<RoomListing>> findRooms(
      String type, Map<String, ?> where, @Nullable String after, int limit) {
    throw new UnsupportedOperationException("This server has no rooms");
  }

  /**
   * The ids of all stored rooms of a type, in pages as for {@link #findRooms}, in the store's
   * order.
   */
  default Future<List<String>> storedRooms(String type, @Nullable String after, int limit) {
    throw new UnsupportedOperationException("This server has no rooms");
  }

  /** All sessions whose {@link Client#userId()} is this id. */
  default UserGroup user(String id) {
    throw new UnsupportedOperationException("This server has no users");
  }

  /** The id of this node, made at its start. */
  String nodeId();

  /** Succeeds if this node should be given new clients; else fails with the reason. */
  Future<Void> ready();

  /**
   * Fails with the reason if this process should be restarted, as when a handler does not return.
   * It needs no event loop, so any thread can wait for it.
   */
  default Future<Void> live() {
    return Future.succeededFuture();
  }

  /**
   * Completes once the other nodes and the backup have nearly caught up with what this node has
   * written and sent. Wait for it between the parts of a large output. A producer that does not is
   * refused with {@code not_sent} when twice {@code maxPeerBacklog} is waiting.
   */
  default Future<Void> writable() {
    return Future.succeededFuture();
  }

  /** This node's counters and the sizes of its tables. */
  JsonObject stats();

  /**
   * Withdraws what this server registered and moves its clients off. The last server of a node
   * first drains it. Undeploying the verticle does the same.
   */
  Future<Void> close();
}
