package io.nowbridge.impl.node;

import io.nowbridge.Interceptor;
import io.nowbridge.NowException;
import io.nowbridge.impl.call.Answer;
import io.nowbridge.impl.cluster.Entry;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Takes a page's calls through its limits and the interceptors, and its answers to their caller.
 */
final class PageCalls {
  private static final long MAX_TIMEOUT = 3_600_000;

  /** Roughly what a decoded value takes in memory besides its text. */
  private static final int VALUE_OVERHEAD = 48;

  /** One client's running calls may weigh this many times its backlog limit. */
  private static final int BACKLOGS_IN_FLIGHT = 4;

  private final Node node;

  PageCalls(Node node) {
    this.node = node;
  }

  static NowException tooFast() {
    return new NowException(Errors.RATE_LIMITED, "Too many messages; slow down");
  }

  void call(
      Session session, Fields message, int length, boolean withinRate, Dispatcher dispatcher) {
    long id = message.count(1);
    Object target =
        message.get(2) instanceof String handle ? Handle.parse(handle) : message.path(2);
    List<@Nullable Object> args = message.list(3);
    // The page keeps a shorter deadline itself; here it would let calls slip out of the count.
    long asked = message.get(4) == null ? 0 : Math.min(message.count(4), MAX_TIMEOUT);
    long timeout = Math.max(asked, node.options.getCallTimeout());
    long startedAt = System.nanoTime();
    long weight = length + (long) VALUE_OVERHEAD * Trees.count(args);
    session.bytesInFlight += weight;
    node.intake.add(weight);
    Answer reply =
        (value, error) -> {
          session.callsInFlight--;
          session.bytesInFlight -= weight;
          node.intake.add(-weight);
          node.stats.countCall(System.nanoTime() - startedAt, error);
          reply(session.state.id, id, value, error);
        };
    boolean tooHeavy =
        session.callsInFlight > 0
            && session.bytesInFlight
                > (long) BACKLOGS_IN_FLIGHT * node.options.getMaxClientBacklog();
    if (++session.callsInFlight > node.options.getMaxCallsInFlight()
        || tooHeavy
        || !node.intake.allows(session.bytesInFlight)) {
      reply.fail(new NowException(Errors.RATE_LIMITED, "Too many calls are running"));
    } else if (!withinRate) {
      reply.fail(tooFast());
    } else if (Trees.depth(args) - 1 > node.options.getMaxDepth()
        || (target instanceof Path path && path.size() > node.options.getMaxDepth())) {
      reply.fail(node.tooDeep());
    } else if (node.lifecycle.refusesCalls()) {
      reply.fail(new NowException(Errors.NOT_SENT, "The server is shutting down"));
    } else {
      List<Registry.Item<Interceptor>> interceptors = session.select(node.hooks.interceptors);
      Invocation call =
          new Invocation(session.state, args, timeout, reply, dispatcher, interceptors.isEmpty());
      if (id != 0) {
        session.unanswered.put(id, node.id);
      }
      intercept(
          interceptors, target, call, session, last -> resolve(session, target, last, id != 0));
    }
  }

  private void resolve(Session session, Object target, Invocation call, boolean wantsAnswer) {
    Object function = target instanceof Path path ? session.view.function(path) : target;
    if (function instanceof Handle handle && !wantsAnswer) {
      node.invoker.callHandle(handle, call.then(null, call.dispatcher()));
      call.succeed(null);
    } else {
      node.invoker.call(session, target, function, call);
    }
  }

  /** Runs the interceptors in turn, and {@code last} if they all go on. */
  void intercept(
      List<Registry.Item<Interceptor>> interceptors,
      Object target,
      Invocation call,
      Dispatcher later,
      Consumer<Invocation> last) {
    if (interceptors.isEmpty()) {
      last.accept(call);
      return;
    }
    List<Registry.Item<Interceptor>> rest = interceptors.subList(1, interceptors.size());
    Supplier<Future<Object>> next =
        () ->
            node.await(
                answer -> intercept(rest, target, call.then(answer, later), later, last),
                Object.class);
    Registry.Item<Interceptor> first = interceptors.get(0);
    Path path = target instanceof Path named ? named : Path.ROOT;
    node.invoker.run(
        bound -> first.value().intercept(bound, next), first.scope().context, path, call);
  }

  private void reply(String client, long id, @Nullable Object value, @Nullable NowException error) {
    Session session = node.sessions.active(client);
    if (id != 0 && session != null) {
      session.reply(id, value, error);
      node.sessions.shedIfOverfull();
    } else if (id != 0 && node.roster.find(client) != null) {
      node.lock.defer(() -> node.entries.issue(Entry.Kind.REPLY, client, null, id, value, error));
    }
  }

  void answer(String request, @Nullable Object value, @Nullable NowException error) {
    boolean tooDeep = Trees.depth(value) > node.options.getMaxDepth();
    node.answer(request, tooDeep ? null : value, tooDeep ? node.tooDeep() : error);
  }
}
