package io.nowbridge.impl.api;

import io.nowbridge.GroupNamespace;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.call.AllAnswers;
import io.nowbridge.impl.call.Answer;
import io.nowbridge.impl.call.Timeouts;
import io.nowbridge.impl.cluster.Entry;
import io.nowbridge.impl.namespace.View;
import io.nowbridge.impl.node.Scope;
import io.nowbridge.impl.sync.Countdown;
import io.nowbridge.impl.typed.Proxies;
import io.nowbridge.impl.value.Results;
import io.nowbridge.impl.wire.Encoded;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A group's layer, or with some clients excluded, the own layers of the other members. */
final class GroupNamespaceImpl extends BaseNamespace implements GroupNamespace {
  private record Outcome(@Nullable Object value, @Nullable NowException error) {}

  private final Owner owner;
  private final Audience audience;

  GroupNamespaceImpl(Owner owner, Audience audience, long timeout) {
    super(owner.node, timeout);
    this.owner = owner;
    this.audience = audience;
  }

  @Override
  void write(Path path, @Nullable Encoded value, Answer done) {
    if (audience.excluded().isEmpty()) {
      node.entries.issue(Entry.Kind.WRITE, audience.group(), null, path, value != null, value);
      node.whenSafe(() -> done.succeed(null));
      return;
    }
    AllAnswers all = new AllAnswers(done);
    audience
        .addressees(node)
        .forEach(id -> edit(id, path, value, false, GroupImpl.unlessGone(all.expect())));
    all.start();
  }

  @Override
  View view() {
    return View.of(node.layers.of(audience.group()));
  }

  @Override
  void sendEncoded(Path path, Encoded args) {
    audience.send(node, path, args);
  }

  @Override
  Future<Void> defineAll(Map<Path, NowFunction> functions) {
    if (!audience.excluded().isEmpty()) {
      return defineFor(() -> audience.addressees(node), functions, GroupImpl::unlessGone);
    }
    return node.change(
        () -> {
          Scope scope = owner.scope();
          functions.forEach(
              (path, function) -> node.definitions.define(scope, audience.group(), path, function));
        });
  }

  @Override
  Future<?> request(Path path, Type resultType, @Nullable Object[] args) {
    return gatherAs(path, Proxies.gatheredType(resultType), args);
  }

  @Override
  public <T> Future<Map<String, AsyncResult<T>>> gather(
      String path, Class<T> type, @Nullable Object... args) {
    return Results.attempt(() -> gatherAs(Path.parseWritable(path), type, args));
  }

  private <T> Future<Map<String, AsyncResult<T>>> gatherAs(
      Path path, Type type, @Nullable Object[] args) {
    Encoded encoded = node.encodeArgs(args);
    Map<String, Outcome> outcomes = new LinkedHashMap<>();
    return node.awaitTree(
        answer -> {
          Countdown all = new Countdown(() -> answer.succeed(null));
          for (String id : audience.addressees(node)) {
            Runnable answered = all.expect();
            callClient(
                id,
                path,
                encoded,
                (value, error) -> {
                  outcomes.put(
                      id, new Outcome(value instanceof Encoded e ? e.value() : value, error));
                  answered.run();
                });
          }
          all.start();
        },
        tree -> {
          Map<String, AsyncResult<T>> results = new LinkedHashMap<>();
          outcomes.forEach((id, outcome) -> results.put(id, bind(outcome, type)));
          return results;
        });
  }

  @SuppressWarnings("unchecked") // The caller names the type that it expects.
  private <T> Future<T> bind(Outcome outcome, Type type) {
    return outcome.error != null
        ? Future.failedFuture(outcome.error)
        : Results.attempt(
            () -> Future.succeededFuture((T) node.values().fromTree(outcome.value, type)));
  }

  @Override
  public GroupNamespace withTimeout(Duration other) {
    return new GroupNamespaceImpl(owner, audience, Timeouts.millis(other));
  }
}
