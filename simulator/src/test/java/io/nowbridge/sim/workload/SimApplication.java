package io.nowbridge.sim.workload;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.sim.check.CallRecord;
import io.nowbridge.sim.check.IssuedOperation.Source;
import io.nowbridge.sim.check.RunHistory;
import io.nowbridge.sim.check.TightLimit;
import io.nowbridge.sim.world.SeededRandom;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimVerticle;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.Objects;
import java.util.function.Supplier;

/** The verticle that every node runs. Pages call {@code run}, which does whatever chance says. */
public final class SimApplication implements SimNode.Application {
  private final WorkloadContext context;
  private final SeededRandom random;
  private final RunHistory history;
  private final ServerActions actions;

  SimApplication(WorkloadContext context, ServerActions actions) {
    this.context = context;
    this.random = context.random;
    this.history = context.history;
    this.actions = actions;
  }

  @Override
  public Future<?> start(SimVerticle verticle) {
    NowServer server = verticle.server();
    server
        .onConnect(client -> connected(verticle, client))
        .onDisconnect(client -> history.disconnected(verticle, client.id()))
        .onJoin((group, client) -> history.joined(verticle, client.id(), group.name()))
        .readOnly("c.x");
    if (context.plan.intercepts) {
      server.intercept((call, next) -> intercept(verticle, call, next));
    }
    Future<Void> published =
        random.percent(40)
            ? server.publish("echo@1.0.0", new Echo(verticle))
            : Future.succeededFuture();
    return Future.all(
            published,
            server.service("echo").showToPages("service"),
            server.everyone().now().define("run", call -> run(verticle, call)))
        .onSuccess(done -> context.verticles.add(verticle));
  }

  private Future<Object> intercept(SimVerticle verticle, Call call, Supplier<Future<Object>> next) {
    if (context.resting || !call.path().equals("run") || random.percent(70)) {
      return next.get();
    }
    int number = call.arg(0, Integer.class);
    if (random.percent(30)) {
      history.refused(number);
      throw new NowException("forbidden", "The interceptor's refusal");
    }
    history.delayed(number);
    return verticle.pause(random.spread(1, 200)).compose(done -> next.get());
  }

  private void connected(SimVerticle verticle, Client client) {
    history.connected(verticle, client.id());
    client.user().put("name", client.id());
    actions.remember(verticle, client);
    while (!context.resting && random.percent(55)) {
      actions.move(new Source(verticle, null, false), client.id(), true);
    }
  }

  /** The arguments are the call's number, the page's {@code count}, and perhaps a callback. */
  private Object run(SimVerticle verticle, Call call) {
    Client client = call.client();
    CallRecord record = history.runs(call.arg(0, Integer.class), verticle, client.id());
    actions.remember(verticle, client);
    checkCount(record, call);
    Source source = new Source(verticle, record, !record.wasDelayed());
    Future<?> work = context.resting ? Future.succeededFuture() : work(source, call);
    return work.andThen(
            result -> {
              if (result.failed()) {
                history.threw(record, result.cause());
              } else {
                history.resolved(record);
              }
            })
        .map(record.number());
  }

  /** G1 towards the server: a handler sees what its page wrote before the call, and not after. */
  private void checkCount(CallRecord record, Call call) {
    Client client = call.client();
    Integer seen = client.now().get("count", Integer.class);
    Integer written = call.arg(1, Integer.class);
    if (!context.exceptions.isTight(TightLimit.NAMESPACE, TightLimit.RATE)
        && written != null
        && record.isAwaited()
        && !record.wasDelayed()
        && client.id().equals(record.client())
        && !Objects.equals(seen, written)) {
      history.violation("G1", record + " saw count " + seen + ", not " + written, client.id());
    }
  }

  private Future<?> work(Source source, Call call) {
    Future<?> first = random.percent(85) ? several(source) : Future.succeededFuture();
    SimVerticle verticle = source.verticle();
    if (call.arg(2, Object.class) != null) {
      return history.callFrom(
          source,
          CallRecord.Target.ELSEWHERE,
          call.client().id(),
          number -> call.callback(2).call(Object.class, number));
    }
    return switch (random.below(10)) {
      case 0, 1 -> first;
      case 2 -> first.onComplete(done -> several(source.afterWait(verticle)));
      case 3, 4 -> later(source, verticle, verticle.node().host.callerLoop());
      case 5 -> {
        SimVerticle other = random.pick(verticle.node().verticles());
        yield later(source, other, other.loop());
      }
      case 6 ->
          Future.failedFuture(
              new NowException(random.percent(70) ? "planned" : "not_sent", "Its own error"));
      default -> Future.succeededFuture();
    };
  }

  /** Goes on after a timer, and then answers without waiting for what it has issued. */
  private Future<?> later(Source source, SimVerticle on, Loop loop) {
    Promise<Void> done = Promise.promise();
    loop.schedule(
        random.spread(1, 400),
        () -> {
          several(source.afterWait(on));
          done.complete();
        });
    return done.future();
  }

  Future<?> several(Source source) {
    Future<?> last = actions.any(source);
    while (random.percent(45)) {
      last = actions.any(source);
    }
    return last;
  }

  /** A service. */
  public final class Echo {
    private final SimVerticle verticle;

    Echo(SimVerticle verticle) {
      this.verticle = verticle;
    }

    @Remote
    public int echo(int number) {
      return history.runs(number, verticle, "").number();
    }
  }
}
