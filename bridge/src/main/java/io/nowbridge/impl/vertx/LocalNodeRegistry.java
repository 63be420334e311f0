package io.nowbridge.impl.vertx;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.impl.api.ServerFactory;
import io.nowbridge.impl.api.ServerImpl;
import io.nowbridge.impl.app.VerticleInstance;
import io.nowbridge.impl.config.LibraryVersions;
import io.nowbridge.impl.config.OptionRules;
import io.nowbridge.impl.link.MessageBus;
import io.nowbridge.impl.node.ClusterServices;
import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.store.ClusterStore;
import io.nowbridge.impl.transport.HttpEndpoint;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.VertxInternal;
import java.util.HashMap;
import java.util.Map;
import java.util.ServiceLoader;
import org.jspecify.annotations.Nullable;

/** The running nodes: one for each Vert.x and application name, shared by its servers. */
public final class LocalNodeRegistry {
  private record Key(Vertx vertx, String name) {}

  private record Running(
      Node node, ServerFactory servers, WatchdogThread watchdog, Future<Void> started) {}

  @GuardedBy("LocalNodeRegistry.class")
  private static final Map<Key, Future<Running>> RUNNING = new HashMap<>();

  private LocalNodeRegistry() {}

  public static Future<NowServer> startServer(Vertx vertx, NowOptions given) {
    String problem = LibraryVersions.problem();
    if (problem != null) {
      return Future.failedFuture(new IllegalStateException(problem));
    }
    ContextInternal context = ((ContextInternal) vertx.getOrCreateContext()).unwrap();
    try {
      NowOptions options = new NowOptions(given.toJson());
      OptionRules.check(options);
      return join(context, VertxVerticlePlatform.instanceOf(context), options)
          .compose(
              server ->
                  options.getRoomStore() == null
                      ? Future.succeededFuture(server)
                      : server.openRoomStore())
          .compose(server -> serve(context, server, options));
    } catch (IllegalArgumentException e) {
      return context.failedFuture(e);
    }
  }

  /** The node with this id, or null if it does not run in this JVM. */
  public static synchronized @Nullable Node find(String id) {
    return RUNNING.values().stream()
        .filter(Future::succeeded)
        .map(running -> running.result().node)
        .filter(node -> node.infrastructure.nodeContext.self().equals(id))
        .findFirst()
        .orElse(null);
  }

  private static Future<NowServer> serve(
      ContextInternal context, ServerImpl server, NowOptions options) {
    return context
        .<NowServer>executeBlocking(
            () -> server.serve(acceptor -> HttpEndpoint.router(context.owner(), options, acceptor)),
            false)
        .map(served -> OpenServers.add(served, context.owner(), options))
        .onFailure(e -> server.close());
  }

  /** Completes on the given context. */
  private static Future<ServerImpl> join(
      ContextInternal context, VerticleInstance instance, NowOptions options) {
    return on(context, findOrStart(context, options))
        .compose(
            running -> {
              running.watchdog.watch(context.nettyEventLoop());
              ServerImpl server = running.servers.open(instance, options);
              return server == null
                  ? on(context, running.node.stopped())
                      .compose(v -> join(context, instance, options))
                  : on(context, running.started).map(server);
            });
  }

  private static <T> Future<T> on(ContextInternal context, Future<T> future) {
    Promise<T> promise = context.promise();
    future.onComplete(promise);
    return promise.future();
  }

  private static synchronized Future<Running> findOrStart(
      ContextInternal context, NowOptions options) {
    Key key = new Key(context.owner(), options.getName());
    Future<Running> known = RUNNING.get(key);
    if (known != null
        && !known.failed()
        && !(known.succeeded() && known.result().node.stopped().isComplete())) {
      return known;
    }
    // The node must outlive this verticle, so it gets a context of its own. That context is on the
    // same thread, which saves a thread switch.
    ContextInternal own =
        context.owner().contextBuilder().withEventLoop(context.nettyEventLoop()).build();
    Future<Running> running =
        openCluster(own, options).map(cluster -> start(own, options, cluster));
    RUNNING.put(key, running);
    running.compose(made -> made.node.stopped()).onComplete(v -> remove(key, running));
    return running;
  }

  private static Future<ClusterServices> openCluster(ContextInternal own, NowOptions options) {
    VertxInternal vertx = own.owner();
    if (!vertx.isClustered()) {
      return Future.succeededFuture(ClusterServices.NONE);
    }
    MessageBus bus = new EventBusTransport(vertx, options.getName());
    return own.executeBlocking(
        () -> new ClusterServices(bus, openStore(vertx, options.getName())), false);
  }

  private static Running start(ContextInternal own, NowOptions options, ClusterServices cluster) {
    Node node =
        new Node(
            new VertxMachine(own),
            options,
            cluster,
            merged -> RoomStoreLoader.open(own.owner(), merged));
    WatchdogThread watchdog =
        new WatchdogThread(
            node.infrastructure.nodeContext.watchdog(),
            own.owner().isClustered() ? cluster.store() : null);
    watchdog.watch(own.nettyEventLoop());
    watchdog.start();
    node.stopped().onComplete(v -> watchdog.stop());
    ServerFactory servers = new ServerFactory(node, new VertxVerticlePlatform(own.owner()));
    Promise<Void> started = Promise.promise();
    own.runOnContext(
        v ->
            node.start()
                .compose(joined -> EventBusApi.listen(own.owner(), node, servers.externalCaller()))
                .onFailure(e -> node.infrastructure.nodeContext.guard().run(node.lifecycle::stop))
                .onComplete(started));
    return new Running(node, servers, watchdog, started.future());
  }

  private static ClusterStore openStore(Vertx vertx, String application) {
    for (StoreProvider provider :
        ServiceLoader.load(StoreProvider.class, StoreProvider.class.getClassLoader())) {
      ClusterStore store = provider.open(vertx, application);
      if (store != null) {
        return store;
      }
    }
    throw new IllegalStateException(
        "A clustered Vert.x needs HazelcastClusterManager, and nowbridge-cluster on the class path");
  }

  private static synchronized void remove(Key key, Future<Running> running) {
    RUNNING.remove(key, running);
  }
}
