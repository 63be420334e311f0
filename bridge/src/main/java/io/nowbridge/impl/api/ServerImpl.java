package io.nowbridge.impl.api;

import io.nowbridge.Client;
import io.nowbridge.Group;
import io.nowbridge.Handshake;
import io.nowbridge.Interceptor;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.Service;
import io.nowbridge.Write;
import io.nowbridge.impl.cluster.Entry;
import io.nowbridge.impl.config.OptionRules;
import io.nowbridge.impl.node.Hooks;
import io.nowbridge.impl.node.Lifecycle;
import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.node.Registry;
import io.nowbridge.impl.node.Scope;
import io.nowbridge.impl.node.Services;
import io.nowbridge.impl.session.SessionState;
import io.nowbridge.impl.sync.Countdown;
import io.nowbridge.impl.transport.Endpoint;
import io.nowbridge.impl.typed.Exposer;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.json.JsonObject;
import io.vertx.ext.web.Router;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One server: a scope on a node, and a router. */
public final class ServerImpl implements NowServer {
  private final Node node;
  private final Scope scope;
  private final Owner owner;
  private final Router router;
  private final io.vertx.core.Closeable closeHook = done -> close().onComplete(done);
  private @Nullable Future<Void> closed;

  private ServerImpl(Nodes.Seat seat, Router router) {
    this.node = seat.node();
    this.scope = seat.scope();
    this.owner = new Owner(node, scope);
    this.router = router;
  }

  public static Future<NowServer> start(Vertx vertx, NowOptions given) {
    ContextInternal context = ((ContextInternal) vertx.getOrCreateContext()).unwrap();
    try {
      NowOptions options = new NowOptions(given.toJson());
      OptionRules.check(options);
      return Nodes.join(context, options).compose(seat -> create(seat, options));
    } catch (IllegalArgumentException e) {
      return context.failedFuture(e);
    }
  }

  private static Future<NowServer> create(Nodes.Seat seat, NowOptions options) {
    Lifecycle lifecycle = seat.node().lifecycle;
    ContextInternal context = seat.scope().context;
    return context
        .executeBlocking(
            () -> Endpoint.router(context.owner(), options, lifecycle.acceptor(seat.scope())),
            false)
        .<NowServer>map(
            router -> {
              ServerImpl server = new ServerImpl(seat, router);
              context.addCloseHook(server.closeHook);
              return server;
            })
        .onFailure(e -> seat.node().lock.run(() -> lifecycle.close(seat.scope(), () -> {})));
  }

  @Override
  public Router router() {
    node.lock.run(() -> node.lifecycle.routerInUse(scope));
    return router;
  }

  @Override
  public Group everyone() {
    return group(SessionState.EVERYONE);
  }

  @Override
  public Group group(String name) {
    return new GroupImpl(owner, Audience.of(name));
  }

  @Override
  public Future<Set<String>> groupNames() {
    return GroupImpl.query(node, node::groupNames);
  }

  @Override
  public Future<Void> removeGroup(String name) {
    return node.awaitTree(
        answer -> {
          if (Audience.of(name).isEveryone()) {
            throw Errors.badArgument("The group everyone cannot be removed");
          }
          // Each leave is confirmed by its client's node, so all are over when this completes.
          Countdown left = new Countdown(() -> node.whenSafe(() -> answer.succeed(null)));
          for (String id : node.entries.addressees(name)) {
            Runnable one = left.expect();
            node.entries.changeMembership(name, id, false, (value, error) -> one.run());
          }
          node.entries.issue(Entry.Kind.CLEAR, name, null);
          left.start();
        },
        tree -> null);
  }

  @Override
  public Future<Client> client(String id) {
    SessionState here = node.lock.get(() -> node.stateOf(id));
    if (here != null) {
      return GroupImpl.query(node, () -> node.client(here));
    }
    return node.awaitTree(
        answer -> node.entries.ask(Entry.Kind.DESCRIBE, id, node.timeout(0), answer),
        tree -> node.client(SessionState.fromTree(Fields.of(tree))));
  }

  @Override
  public NowServer onConnect(Handler<Client> listener) {
    everyone().onJoin(listener);
    return this;
  }

  @Override
  public NowServer onDisconnect(Handler<Client> listener) {
    everyone().onLeave(listener);
    return this;
  }

  @Override
  public NowServer onJoin(BiConsumer<Group, Client> listener) {
    return onAnyGroup(true, listener);
  }

  @Override
  public NowServer onLeave(BiConsumer<Group, Client> listener) {
    return onAnyGroup(false, listener);
  }

  private NowServer onAnyGroup(boolean isJoin, BiConsumer<Group, Client> listener) {
    Hooks.Listener adapter = (name, client) -> listener.accept(group(name), client);
    return register(
        by -> node.hooks.listen(new Hooks.Event(isJoin, null), by, listener.getClass(), adapter));
  }

  @Override
  public NowServer watch(String path, Handler<Write> listener) {
    return onPath(node.hooks.watchers, path, listener);
  }

  @Override
  public NowServer validate(String path, Handler<Write> validator) {
    return onPath(node.hooks.validators, path, validator);
  }

  @Override
  public NowServer readOnly(String path) {
    return validate(
        path,
        write -> {
          throw new NowException(
              Errors.FORBIDDEN, "The path " + Errors.quote(path) + " is read-only");
        });
  }

  private NowServer onPath(Registry<Hooks.OnPath> registry, String path, Handler<Write> handler) {
    Hooks.OnPath hook = new Hooks.OnPath(Path.parse(path), handler);
    return register(by -> registry.add(by, List.of(hook.path(), handler.getClass()), hook));
  }

  @Override
  public NowServer authenticate(Function<Handshake, Future<?>> hook) {
    return register(
        by -> {
          node.hooks.mustAuthenticate = true;
          node.hooks.authenticators.add(by, hook.getClass(), hook);
        });
  }

  @Override
  public NowServer intercept(Interceptor interceptor) {
    return register(by -> node.hooks.interceptors.add(by, interceptor.getClass(), interceptor));
  }

  private NowServer register(Consumer<Scope> registration) {
    owner.register(registration);
    return this;
  }

  @Override
  public Future<Void> publish(String nameAndVersion, Object service) {
    Map<String, NowFunction> functions = Exposer.annotated(scope.context.owner(), service);
    return node.change(() -> node.services.publish(owner.scope(), nameAndVersion, functions));
  }

  @Override
  public Service service(String nameAndRange) {
    return new ServiceImpl(owner, Services.Query.parse(nameAndRange), 0);
  }

  @Override
  public String nodeId() {
    return node.id;
  }

  @Override
  public Future<Void> ready() {
    String objection = node.lock.get(() -> node.lifecycle.objection(scope));
    return objection == null
        ? Future.succeededFuture()
        : Future.failedFuture(new NowException(Errors.UNAVAILABLE, objection));
  }

  @Override
  public JsonObject stats() {
    return node.lock.get(node::stats);
  }

  @Override
  public Future<Void> close() {
    Promise<Void> promise = scope.context.owner().promise();
    node.lock
        .get(
            () -> {
              if (closed == null) {
                closed =
                    node.awaitTree(
                        answer -> node.lifecycle.close(scope, () -> answer.succeed(null)),
                        tree -> null);
              }
              return closed;
            })
        .onComplete(promise);
    return promise.future().andThen(v -> scope.context.removeCloseHook(closeHook));
  }
}
