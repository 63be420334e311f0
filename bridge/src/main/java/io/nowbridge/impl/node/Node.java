package io.nowbridge.impl.node;

import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.call.Answer;
import io.nowbridge.impl.call.Closures;
import io.nowbridge.impl.call.Requests;
import io.nowbridge.impl.call.Secrets;
import io.nowbridge.impl.cluster.HybridClock;
import io.nowbridge.impl.group.Layers;
import io.nowbridge.impl.group.Roster;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.session.Intake;
import io.nowbridge.impl.session.SessionState;
import io.nowbridge.impl.sync.NodeLock;
import io.nowbridge.impl.value.Results;
import io.nowbridge.impl.value.Values;
import io.nowbridge.impl.wire.Encoded;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.ServerFunction;
import io.nowbridge.impl.wire.WireWriter;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.json.JsonObject;
import java.lang.reflect.Type;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * All of one application in one Vert.x: the parts, the lock that they share, and the few services
 * that every part needs. Methods are used under the lock unless they say that they take it.
 */
public final class Node {
  private static final long TICK = 50;

  /** How long removals are remembered, and so the longest partition that cannot undo one. */
  private static final long REMOVAL_LIFETIME = 15 * 60_000;

  /** Added to the longest that a client may be away, for the time it takes to recover its node. */
  private static final long RETENTION_MARGIN = 15_000;

  public final String id = Secrets.random(6);
  public final NodeLock lock;
  public final Layers layers;
  public final Roster roster = new Roster();
  public final Hooks hooks = new Hooks(this);
  public final Entries entries = new Entries(this);
  public final Definitions definitions = new Definitions(this);
  public final Services services = new Services(this);
  public final Lifecycle lifecycle = new Lifecycle(this);

  final HybridClock clock = new HybridClock(System::currentTimeMillis);
  final Requests requests = new Requests(id);
  final Closures closures = new Closures(id);
  final Sessions sessions = new Sessions(this);
  final Greeter greeter = new Greeter(this);
  final Heartbeats heartbeats = new Heartbeats(this);
  final PageCalls pageCalls = new PageCalls(this);
  final PageWrites pageWrites = new PageWrites(this);
  final Invoker invoker = new Invoker(this);
  final Effects effects = new Effects(this);
  final Variables variables = new Variables(this);
  final Leases leases = new Leases(this);
  final WriteLoad writeLoad = new WriteLoad();
  final Stats stats = new Stats(this);

  final Intake intake = new Intake(() -> options().getMaxNodeIntake());

  volatile NowOptions options;

  /** Null on a plain Vert.x. */
  @Nullable Cluster cluster;

  /**
   * Rises with everything that this node could lose, so a call can tell that it changed nothing.
   */
  final AtomicLong changes = new AtomicLong();

  private final BiFunction<Node, SessionState, Client> clients;
  private volatile Values values;

  /**
   * @param clients makes the public handle of a client
   */
  public Node(
      ContextInternal context, NowOptions options, BiFunction<Node, SessionState, Client> clients) {
    this.lock = new NodeLock(context);
    this.layers =
        new Layers(SessionState.EVERYONE, context.owner().isClustered() ? REMOVAL_LIFETIME : 0);
    this.options = options;
    this.clients = clients;
    this.values = new Values(new FunctionValues(this), options.getMaxDepth());
  }

  public NowOptions options() {
    return options;
  }

  void setOptions(NowOptions merged) {
    options = merged;
    values = new Values(new FunctionValues(this), merged.getMaxDepth());
  }

  void tick() {
    lock.after(TICK, this::tick);
    long now = lock.now();
    writeLoad.tick(now);
    requests.expire(now);
    services.expire(now);
    greeter.tick(now);
    heartbeats.tick(now);
    leases.tick(now);
    layers.forgetOldRemovals(now);
    sessions.shedIfOverfull();
    if (cluster != null) {
      cluster.tick();
    }
  }

  /** How long journals and kicks are kept. */
  long retention() {
    return options.getHeartbeatTimeout() + options.getResumeWindow() + RETENTION_MARGIN;
  }

  /** Runs a step once all that this node has done is backed up and has reached its live peers. */
  public void whenSafe(Runnable step) {
    if (cluster == null) {
      step.run();
    } else {
      cluster.whenSafe(step);
    }
  }

  void tellPeers(@Nullable Object... items) {
    changes.incrementAndGet();
    if (cluster != null) {
      cluster.peers.broadcast(WireWriter.line(items));
    }
  }

  /** Answers a request of this node or another, if there is one. */
  void answer(@Nullable String request, @Nullable Object value, @Nullable NowException error) {
    String requester = request == null ? "" : Requests.requester(request);
    if (request != null && requester.equals(id)) {
      lock.defer(() -> requests.settle(request, value, error));
    } else if (cluster != null && cluster.peers.isOpen(requester)) {
      cluster.peers.send(requester, WireWriter.line("answer", request, value, error));
    }
  }

  @Nullable Answer answerTo(@Nullable String request) {
    return request == null ? null : (value, error) -> answer(request, value, error);
  }

  public Set<String> groupNames() {
    Set<String> names = new HashSet<>(roster.groupNames());
    layers.forEach(
        (name, layer) -> {
          if (!layer.isBlank() && !name.equals(SessionState.EVERYONE)) {
            names.add(name);
          }
        });
    return names;
  }

  /** The state of a client that this node holds, or null. */
  public @Nullable SessionState stateOf(String client) {
    Session session = sessions.active(client);
    return session == null ? null : session.state;
  }

  /** Whether this very state takes effect here, now or when its session has caught up. */
  public boolean holds(SessionState state) {
    Session session = sessions.find(state.id);
    return session != null && session.state == state;
  }

  public JsonObject stats() {
    return stats.toJson();
  }

  // What follows is for the API. It is called without the lock.

  public Client client(SessionState state) {
    return clients.apply(this, state);
  }

  /** The handle for a function that is defined in clients' own layers. */
  public Handle exportDefinition(Path path, NowFunction function) {
    return FunctionValues.export(this, path, function);
  }

  public Values values() {
    return values;
  }

  public Encoded encodeArgs(@Nullable Object @Nullable [] args) {
    return encode(values.toTrees(args));
  }

  Encoded encode(@Nullable Object tree) {
    Encoded encoded = new Encoded(tree);
    if (encoded.size() > options.getMaxMessageSize()) {
      throw new NowException(
          Errors.TOO_LARGE,
          "A message of " + encoded.size() + " bytes is over " + options.getMaxMessageSize());
    }
    return encoded;
  }

  public NowException tooDeep() {
    return new NowException(
        Errors.TOO_LARGE, "A value is nested deeper than " + options.getMaxDepth());
  }

  /** Reads a tree under the lock and binds it outside. */
  public <T> @Nullable T read(Supplier<@Nullable Object> read, Class<T> type) {
    Object tree = lock.get(read);
    return tree == Trees.ABSENT || tree instanceof ServerFunction
        ? null
        : values.fromTree(tree, type);
  }

  /** Takes a step under the lock, and binds its answer on the caller's context. */
  @SuppressWarnings("unchecked") // The caller names the type that it expects.
  public <T> Future<T> await(Consumer<Answer> step, Type type) {
    return awaitTree(step, tree -> (T) values.fromTree(tree, type));
  }

  public <T> Future<T> awaitTree(
      Consumer<Answer> step, Function<@Nullable Object, @Nullable T> convert) {
    ContextInternal context = lock.context().owner().getOrCreateContext();
    Promise<@Nullable Object> promise = context.promise();
    Answer answer =
        (value, error) ->
            context.runOnContext(
                v -> promise.complete(value instanceof Encoded e ? e.value() : value, error));
    return Results.attempt(
        () -> {
          lock.run(
              () -> {
                if (lock.isStopped()) {
                  throw new NowException(Errors.NOT_SENT, "The server is closed");
                }
                step.accept(answer);
              });
          return promise.future().map(convert);
        });
  }

  /** Takes a step under the lock, and completes once what it did is safe. */
  public Future<Void> change(Runnable step) {
    return awaitTree(
        answer -> {
          step.run();
          whenSafe(() -> answer.succeed(null));
        },
        tree -> null);
  }

  /** The deadline to use, where 0 stands for the default. */
  public long timeout(long millis) {
    return millis > 0 ? millis : options.getCallTimeout();
  }
}
