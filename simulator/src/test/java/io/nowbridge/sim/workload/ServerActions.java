package io.nowbridge.sim.workload;

import io.nowbridge.Client;
import io.nowbridge.Group;
import io.nowbridge.Namespace;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.NowServer;
import io.nowbridge.sim.check.CallRecord;
import io.nowbridge.sim.check.IssuedOperation;
import io.nowbridge.sim.check.IssuedOperation.Source;
import io.nowbridge.sim.check.RunHistory;
import io.nowbridge.sim.world.SeededRandom;
import io.nowbridge.sim.world.SimVerticle;
import io.vertx.core.Future;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What server code does, from a timer or in a handler. Each action runs on its source's loop. */
public final class ServerActions {
  private static final Future<Void> DONE = Future.succeededFuture();

  private final WorkloadContext context;
  private final SeededRandom random;
  private final RunHistory history;
  private final WeightedChoice<Function<Source, Future<?>>> choices;

  /** The handles that each verticle has come by, which it uses long after. */
  private final Map<SimVerticle, Map<String, Client>> handles = new HashMap<>();

  ServerActions(WorkloadContext context) {
    this.context = context;
    this.random = context.random;
    this.history = context.history;
    this.choices =
        new WeightedChoice<Function<Source, Future<?>>>(random)
            .always(30, source -> send(source, random.pick(RunPlan.GROUPS)))
            .maybe(8, source -> withClient(source, this::sendTo))
            .maybe(8, source -> move(source, context.someClient(), true))
            .maybe(4, source -> move(source, context.someClient(), false))
            .maybe(2, this::sendWhenWritable)
            .maybe(6, this::mark)
            .maybe(10, this::writeToGroup)
            .maybe(5, source -> withClient(source, this::writeToClient))
            .maybe(5, source -> withClient(source, this::ask))
            .maybe(1, source -> random.percent(40) ? removeGroup(source, room()) : DONE)
            .maybe(
                1,
                source ->
                    random.percent(context.exceptions.isInOutage() ? 80 : 20)
                        ? withClient(source, this::kick)
                        : DONE)
            .maybe(2, this::defineOrWithdraw)
            .maybe(1, source -> withClient(source, this::defineForClient))
            .maybe(2, this::callService);
  }

  Future<?> any(Source source) {
    return context.resting ? DONE : choices.pick().apply(source);
  }

  private String room() {
    return random.pick(RunPlan.ROOMS);
  }

  private static NowServer server(Source source) {
    return source.verticle().server();
  }

  void remember(SimVerticle verticle, Client client) {
    handles.computeIfAbsent(verticle, key -> new HashMap<>()).put(client.id(), client);
  }

  private Future<?> withClient(Source source, BiFunction<Source, Client, Future<?>> action) {
    String id = context.someClient();
    if (id == null) {
      return DONE;
    }
    Client known = handles.getOrDefault(source.verticle(), Map.of()).get(id);
    if (known != null) {
      return action.apply(source, known);
    }
    return server(source)
        .client(id)
        .compose(
            found -> {
              remember(source.verticle(), found);
              return action.apply(source.afterWait(source.verticle()), found);
            });
  }

  Future<?> send(Source source, String name) {
    String excluded = random.percent(15) ? context.someClient() : null;
    Group group = server(source).group(name);
    return send(
        new IssuedOperation.Send(source, name, excluded),
        (excluded == null ? group : group.exclude(excluded)).now());
  }

  private Future<?> sendWhenWritable(Source source) {
    return server(source)
        .writable()
        .compose(v -> send(source.afterWait(source.verticle()), room()));
  }

  private Future<?> sendTo(Source source, Client client) {
    return send(new IssuedOperation.Send(source, null, client.id()), client.now());
  }

  private Future<?> send(IssuedOperation.Send send, Namespace to) {
    history.issue(send);
    try {
      to.send("hear", send.number(), context.samples.padding());
      return DONE;
    } catch (NowException e) {
      history.failed(send, e);
      return Future.failedFuture(e);
    }
  }

  Future<?> move(Source source, @Nullable String client, boolean joins) {
    if (client == null) {
      return DONE;
    }
    Group group = server(source).group(room());
    IssuedOperation move =
        history.issue(new IssuedOperation.Move(source, group.name(), client, joins));
    return history.follow(move, joins ? group.add(client) : group.remove(client));
  }

  Future<?> removeGroup(Source source, String room) {
    IssuedOperation removal = history.issue(new IssuedOperation.Move(source, room, null, false));
    return history.follow(removal, server(source).removeGroup(room));
  }

  private Future<?> kick(Source source, Client client) {
    return history.follow(
        history.issue(new IssuedOperation.Kick(source, client.id())), client.kick("Go"));
  }

  private Future<?> mark(Source source) {
    String key =
        random.percent(25)
            ? IssuedOperation.Mark.SHARED
            : IssuedOperation.Mark.keyOf(source.verticle());
    IssuedOperation mark = history.issue(new IssuedOperation.Mark(source, key));
    String path = Namespace.path(IssuedOperation.Mark.VARIABLE, key);
    return history.follow(mark, server(source).everyone().now().set(path, mark.number()));
  }

  private Future<?> writeToGroup(Source source) {
    Group group = server(source).group(random.pick(RunPlan.GROUPS));
    String excluded = random.percent(10) ? context.someClient() : null;
    return excluded == null
        ? write(source, group.name(), group.now())
        : write(source, group.name() + " less " + excluded, group.exclude(excluded).now());
  }

  private Future<?> writeToClient(Source source, Client client) {
    return write(source, client.id(), client.now());
  }

  private Future<?> write(Source source, String whose, Namespace now) {
    String path = String.join(".", context.samples.path());
    Object value = random.percent(20) ? null : context.samples.value();
    String what = (value == null ? "remove " + path : "set " + path + "=" + value) + " of " + whose;
    IssuedOperation write = history.issue(new IssuedOperation.Write(source, what));
    return history.follow(write, value == null ? now.remove(path) : now.set(path, value));
  }

  Future<?> ask(Source source, Client client) {
    NowFunction callback = random.percent(30) ? echo(source.verticle()) : null;
    return history.callFrom(
        source,
        CallRecord.Target.PAGE,
        client.id(),
        number -> client.now().call("ask", Object.class, number, callback));
  }

  private Future<?> defineOrWithdraw(Source source) {
    Group group = server(source).group(random.pick(RunPlan.GROUPS));
    boolean defines = random.percent(65);
    context.world.trace.note(
        source.verticle(), defines ? "defines" : "withdraws", "tool of", group.name());
    return defines
        ? group.now().define("tool", echo(source.verticle()))
        : group.now().remove("tool");
  }

  private Future<?> defineForClient(Source source, Client client) {
    context.world.trace.note(source.verticle(), "defines personal of", client.id());
    return client.now().define("personal", echo(source.verticle()));
  }

  private Future<?> callService(Source source) {
    return history.callFrom(
        source,
        CallRecord.Target.ELSEWHERE,
        null,
        number ->
            server(source)
                .service("echo@1.x")
                .withTimeout(CallRecord.SERVICE_TIMEOUT)
                .call("echo", Object.class, number));
  }

  private NowFunction echo(SimVerticle where) {
    return call -> history.runs(call.arg(0, Integer.class), where, "").number();
  }
}
