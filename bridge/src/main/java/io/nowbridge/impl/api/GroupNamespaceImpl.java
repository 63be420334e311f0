package io.nowbridge.impl.api;

import io.nowbridge.GroupNamespace;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.namespace.LayeredClientView;
import io.nowbridge.impl.namespace.MembershipInterval;
import io.nowbridge.impl.namespace.OwnLayer;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.runtime.AnswerAggregator;
import io.nowbridge.impl.runtime.Countdown;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.runtime.TimeoutValidation;
import io.nowbridge.impl.typed.InterfaceProxies;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A group's namespace. If some clients are excluded, it writes to the other members' own layers.
 */
final class GroupNamespaceImpl extends BaseNamespace implements GroupNamespace {
  private record Outcome(@Nullable Object value, @Nullable NowException error) {}

  private final RegistrationOwner owner;
  private final GroupRecipients recipients;

  GroupNamespaceImpl(RegistrationOwner owner, GroupRecipients recipients, long timeout) {
    super(owner.facade(), timeout);
    this.owner = owner;
    this.recipients = recipients;
  }

  @Override
  void write(Path path, @Nullable EncodedValue value, ResultCallback done) {
    if (!isPersonal()) {
      if (value != null) {
        checkFits(path);
      }
      facade.model.entries.issue(recipients.group(), new EntryAction.Write(path, value));
      done.succeed(null);
      return;
    }
    AnswerAggregator all = new AnswerAggregator(done);
    recipients
        .addressees(facade.model.entries)
        .forEach(id -> edit(id, path, value, false, NodeFacade.unlessGone(all.expect())));
    all.start();
  }

  /** Checks a write against what a new member would see, so the arrays of everyone count too. */
  private void checkFits(Path path) {
    if (path.size() == 1) {
      return;
    }
    List<MembershipInterval> groups =
        recipients.isEveryone()
            ? List.of()
            : List.of(MembershipInterval.since(recipients.group(), Long.MAX_VALUE));
    NowException arrayWriteError =
        new LayeredClientView(facade.infrastructure.layers, groups, new OwnLayer())
            .arrayWriteError(path);
    if (arrayWriteError != null) {
      throw arrayWriteError;
    }
  }

  @Override
  boolean isPersonal() {
    return !recipients.excluded().isEmpty();
  }

  @Override
  LayeredClientView view() {
    return LayeredClientView.of(facade.infrastructure.layers.of(recipients.group()));
  }

  @Override
  void sendEncoded(Path path, EncodedValue args) {
    recipients.send(facade.model.entries, path, args);
  }

  @Override
  Future<Void> defineAll(Map<Path, NowFunction> functions) {
    if (isPersonal()) {
      return defineFor(
          () -> recipients.addressees(facade.model.entries), functions, NodeFacade::unlessGone);
    }
    return facade.changeSafely(
        () -> {
          VerticleScope scope = owner.scope();
          functions.keySet().forEach(this::checkFits);
          functions.forEach(
              (path, function) ->
                  facade.model.definitions.define(scope, recipients.group(), path, function));
        });
  }

  @Override
  Future<?> request(Path path, Type resultType, @Nullable Object[] args) {
    return gatherAs(path, InterfaceProxies.gatheredType(resultType), args);
  }

  @Override
  public <T> Future<Map<String, AsyncResult<T>>> gather(
      String path, Class<T> type, @Nullable Object... args) {
    return CallResults.attempt(() -> gatherAs(Path.parseWritable(path), type, args));
  }

  private <T> Future<Map<String, AsyncResult<T>>> gatherAs(
      Path path, Type type, @Nullable Object[] args) {
    EncodedValue encoded = facade.bindings.encodeArgs(args);
    Map<String, Outcome> outcomes = new LinkedHashMap<>();
    return facade.bindings.awaitTree(
        answer -> {
          facade.produce();
          Countdown all = new Countdown(() -> answer.succeed(null));
          for (String id : recipients.addressees(facade.model.entries)) {
            Runnable answered = all.expect();
            callClient(
                id,
                path,
                encoded,
                (value, error) -> {
                  outcomes.put(id, new Outcome(EncodedValue.treeOf(value), error));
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
        : CallResults.attempt(
            () -> Future.succeededFuture((T) facade.values().fromTree(outcome.value, type)));
  }

  @Override
  public GroupNamespace withTimeout(Duration other) {
    return new GroupNamespaceImpl(owner, recipients, TimeoutValidation.millis(other));
  }
}
