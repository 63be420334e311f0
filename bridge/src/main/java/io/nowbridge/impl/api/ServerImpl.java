package io.nowbridge.impl.api;

import io.nowbridge.Client;
import io.nowbridge.Group;
import io.nowbridge.Handshake;
import io.nowbridge.Interceptor;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.NowServer;
import io.nowbridge.Room;
import io.nowbridge.RoomHandle;
import io.nowbridge.RoomListing;
import io.nowbridge.RoomLogic;
import io.nowbridge.RoomOptions;
import io.nowbridge.Service;
import io.nowbridge.Task;
import io.nowbridge.UserGroup;
import io.nowbridge.Write;
import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.app.PathHooks;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.call.ServiceRegistry;
import io.nowbridge.impl.page.SocketAcceptor;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.room.actor.RoomValues;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.room.listing.Where;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.typed.MethodExposer;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Promise;
import io.vertx.core.json.JsonObject;
import io.vertx.ext.web.Router;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The {@code NowServer} of one verticle instance, which has a scope on the node and a router. */
public final class ServerImpl implements NowServer {
  private final RegistrationOwner owner;
  private final NodeFacade facade;
  private final VerticleScope scope;
  private final SocketAcceptor acceptor;
  private @Nullable Router router;
  private Runnable cancelCloseHook = () -> {};
  private @Nullable Future<Void> closed;

  ServerImpl(RegistrationOwner owner) {
    this.owner = owner;
    this.facade = owner.facade();
    this.scope = owner.serverScope();
    this.acceptor = facade.node.acceptor(scope);
  }

  /** Gives the server the router that {@code routes} makes, and closes it with its verticle. */
  public ServerImpl serve(Function<SocketAcceptor, Router> routes) {
    router = routes.apply(acceptor);
    cancelCloseHook = facade.platform.onUndeploy(scope.instance, this::close);
    return this;
  }

  /** Fails, with this server closed, if the store for rooms cannot be used. */
  public Future<ServerImpl> openRoomStore() {
    return facade
        .bindings
        .awaitTree(facade.model.rooms::openStore, tree -> this)
        .recover(failure -> close().transform(closed -> Future.failedFuture(failure)));
  }

  /** Whether any server of this node has been given an {@code authenticate} hook. */
  public boolean hasAuthentication() {
    return facade.guard.get(facade.infrastructure.hooks::mustAuthenticate);
  }

  public NodeInspection inspection() {
    return new NodeInspection(facade);
  }

  public HttpApiBackend httpApiBackend() {
    return new HttpApiBackend(facade);
  }

  /** Accepts sockets that do not arrive through the router. */
  public SocketAcceptor acceptor() {
    facade.guard.run(() -> facade.node.lifecycle.routerInUse(scope));
    return acceptor;
  }

  @Override
  public Router router() {
    facade.guard.run(() -> facade.node.lifecycle.routerInUse(scope));
    return Objects.requireNonNull(router, "This server has no router");
  }

  @Override
  public Group everyone() {
    return group(SessionState.EVERYONE);
  }

  @Override
  public Group group(String name) {
    return new GroupImpl(owner, GroupRecipients.of(name));
  }

  @Override
  public Future<Set<String>> groupNames() {
    return facade.query(facade.infrastructure::groupNames);
  }

  @Override
  public Future<Void> removeGroup(String name) {
    return facade.change(
        answer -> {
          if (GroupRecipients.of(name).isEveryone()) {
            throw ErrorCodes.badArgument("The group everyone cannot be removed");
          }
          facade.model.memberships.removeGroup(name, answer);
        });
  }

  @Override
  public Future<Client> client(String id) {
    Session here = facade.guard.get(() -> facade.model.sessions.live(id));
    if (here != null) {
      return facade.query(() -> facade.client(here.state));
    }
    return facade.bindings.awaitTree(
        answer -> facade.model.entries.ask(id, new EntryAction.Describe(), answer),
        tree -> facade.client(SessionState.fromTree(tree)));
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
    Hooks.Listener adapter =
        facade.watched.listener(
            isJoin,
            (name, state) ->
                facade.asActivity(() -> listener.accept(group(name), facade.client(state))));
    return register(
        (hooks, by) -> hooks.listen(new Hooks.Event(isJoin, null), by, listener, adapter));
  }

  @Override
  public NowServer watch(String path, Handler<Write> listener) {
    Path parsed = Path.parse(path);
    Handler<Write> adapter =
        facade.watched.watcher(parsed, write -> facade.asActivity(() -> listener.handle(write)));
    return register(
        (hooks, by) ->
            hooks.addTo(hooks.watchers, by, listener, new PathHooks.Hook(parsed, adapter)));
  }

  @Override
  public NowServer validate(String path, Handler<Write> validator) {
    Path parsed = Path.parse(path);
    PathHooks.Hook hook = new PathHooks.Hook(parsed, facade.watched.validator(parsed, validator));
    return register((hooks, by) -> hooks.addTo(hooks.validators, by, validator, hook));
  }

  @Override
  public NowServer readOnly(String path) {
    return validate(
        path,
        write -> {
          throw new NowException(
              ErrorCodes.FORBIDDEN, "The path " + ErrorCodes.quote(path) + " is read-only");
        });
  }

  @Override
  public NowServer authenticate(Function<Handshake, Future<?>> hook) {
    return register(
        (hooks, by) -> hooks.authenticate(by, hook, facade.watched.authenticator(hook)));
  }

  @Override
  public NowServer intercept(Interceptor interceptor) {
    return register((hooks, by) -> hooks.intercept(by, interceptor));
  }

  @Override
  public Future<Void> limit(String key, int count, Duration period) {
    return facade.bindings.awaitTree(
        answer -> facade.infrastructure.rateLimits.use(key, count, period, answer), tree -> null);
  }

  @Override
  public NowServer off(Object listener) {
    Objects.requireNonNull(listener, "listener");
    facade.guard.run(() -> facade.infrastructure.hooks.remove(listener, null));
    return this;
  }

  private NowServer register(BiConsumer<Hooks, VerticleScope> registration) {
    owner.register(registration);
    return this;
  }

  @Override
  public Future<Void> publish(String nameAndVersion, Object service) {
    Map<String, NowFunction> functions = MethodExposer.annotated(facade.platform.vertx(), service);
    return facade.changeSafely(
        () -> facade.model.services.publish(owner.scope(), nameAndVersion, functions));
  }

  @Override
  public Service service(String nameAndRange) {
    return new ServiceImpl(owner, ServiceRegistry.Query.parse(nameAndRange), 0);
  }

  @Override
  public Future<Void> rooms(
      String type, Function<Room, ? extends RoomLogic> factory, RoomOptions options) {
    Objects.requireNonNull(factory, "factory");
    try {
      return facade.change(
          answer ->
              facade.model.rooms.register(
                  new RoomType(
                      RoomErrors.checkType(type),
                      factory,
                      options,
                      owner.scope(),
                      member -> new RoomMemberClient(facade, member)),
                  answer));
    } catch (IllegalArgumentException e) {
      return Future.failedFuture(e);
    }
  }

  @Override
  public RoomHandle room(String type, String id) {
    return new RoomHandleImpl(facade, RoomErrors.checkKey(type, id), Path.ROOT, 0);
  }

  @Override
  public Future<Void> task(String name, Function<Task, ? extends Future<?>> work) {
    TaskFunction function = new TaskFunction(facade, Objects.requireNonNull(work, "work"));
    return facade.changeSafely(
        () ->
            facade.model.rooms.tasks.register(owner.scope(), RoomErrors.checkTask(name), function));
  }

  @Override
  public Future<List<RoomListing>> findRooms(
      String type, Map<String, ?> where, @Nullable String after, int limit) {
    return CallResults.attempt(
        () -> {
          Where condition =
              Where.of(new RoomValues(facade.nodeContext.settings()).binder().toTree(where));
          Future<RoomListing[]> page =
              facade.bindings.await(
                  answer -> facade.model.rooms.finder.find(type, condition, after, limit, answer),
                  RoomListing[].class);
          return page.map(List::of);
        });
  }

  @Override
  public Future<List<String>> storedRooms(String type, @Nullable String after, int limit) {
    Future<String[]> page =
        facade.bindings.await(
            answer -> facade.model.rooms.storedIds(type, after, limit, answer), String[].class);
    return page.map(List::of);
  }

  @Override
  public UserGroup user(String id) {
    GroupRecipients sessions =
        new GroupRecipients(SessionState.groupOfUser(Objects.requireNonNull(id, "id")), Set.of());
    return new UserGroupImpl(facade, id, new GroupImpl(owner, sessions));
  }

  @Override
  public String nodeId() {
    return facade.nodeContext.self();
  }

  @Override
  public Future<Void> ready() {
    return unlessObjected(facade.guard.get(() -> facade.node.lifecycle.objection(scope)));
  }

  @Override
  public Future<Void> live() {
    return unlessObjected(facade.guard.get(facade.node.lifecycle::failure));
  }

  private static Future<Void> unlessObjected(@Nullable String objection) {
    return objection == null
        ? Future.succeededFuture()
        : Future.failedFuture(new NowException(ErrorCodes.UNAVAILABLE, objection));
  }

  @Override
  public Future<Void> writable() {
    return facade.bindings.awaitTree(
        answer -> facade.infrastructure.pressure.whenLow(() -> answer.succeed(null)), tree -> null);
  }

  @Override
  public JsonObject stats() {
    return facade.guard.get(facade.node::stats);
  }

  @Override
  public Future<Void> close() {
    Promise<Void> promise = facade.nodeContext.machine().callerLoop().promise();
    facade.guard.get(this::closeOnce).onComplete(promise);
    return promise.future().andThen(v -> cancelCloseHook.run());
  }

  private Future<Void> closeOnce() {
    if (closed == null) {
      closed =
          facade.bindings.awaitTree(
              answer -> facade.node.lifecycle.close(scope, () -> answer.succeed(null)),
              tree -> null);
    }
    return closed;
  }
}
