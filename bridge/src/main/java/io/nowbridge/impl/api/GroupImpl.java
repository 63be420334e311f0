package io.nowbridge.impl.api;

import io.nowbridge.Client;
import io.nowbridge.Group;
import io.nowbridge.GroupNamespace;
import io.nowbridge.impl.call.Answer;
import io.nowbridge.impl.node.Hooks;
import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.wire.Errors;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;

/** A handle to a group. It holds no state of the group. */
record GroupImpl(Owner owner, Audience audience) implements Group {
  /**
   * Reads under the lock, and completes later on the caller's context, as any other future does.
   */
  @SuppressWarnings("unchecked") // The answer is what the supplier gave.
  static <T> Future<T> query(Node node, Supplier<T> read) {
    return node.awaitTree(answer -> answer.succeed(read.get()), value -> (T) value);
  }

  /** For a change that is complete anyway if its client has gone. */
  static Answer unlessGone(Answer answer) {
    return (value, error) ->
        answer.settle(
            value, error != null && error.code().equals(Errors.NO_SUCH_CLIENT) ? null : error);
  }

  @Override
  public String name() {
    return audience.group();
  }

  @Override
  public GroupNamespace now() {
    return new GroupNamespaceImpl(owner, audience, 0);
  }

  @Override
  public Future<Void> add(String clientId) {
    Objects.requireNonNull(clientId, "clientId");
    return owner.node.awaitTree(
        answer -> owner.node.entries.changeMembership(name(), clientId, true, answer),
        tree -> null);
  }

  @Override
  public Future<Void> remove(String clientId) {
    Objects.requireNonNull(clientId, "clientId");
    if (audience.isEveryone()) {
      return Future.failedFuture(
          Errors.badArgument("Nobody can be removed from everyone; use kick"));
    }
    return owner.node.awaitTree(
        answer -> owner.node.entries.changeMembership(name(), clientId, false, unlessGone(answer)),
        tree -> null);
  }

  @Override
  public Group exclude(String... clientIds) {
    return new GroupImpl(owner, audience.without(List.of(clientIds)));
  }

  @Override
  public Future<Boolean> has(String clientId) {
    return query(
        owner.node, () -> all().contains(clientId) && !audience.excluded().contains(clientId));
  }

  @Override
  public Future<Integer> count() {
    return query(
        owner.node,
        () -> all().size() - (int) audience.excluded().stream().filter(all()::contains).count());
  }

  @Override
  public Future<Set<String>> members() {
    return query(
        owner.node,
        () -> {
          Set<String> ids = new HashSet<>(all());
          ids.removeAll(audience.excluded());
          return ids;
        });
  }

  private Set<String> all() {
    return owner.node.entries.members(name());
  }

  @Override
  public Group onJoin(Handler<Client> listener) {
    return listen(true, listener);
  }

  @Override
  public Group onLeave(Handler<Client> listener) {
    return listen(false, listener);
  }

  private Group listen(boolean isJoin, Handler<Client> listener) {
    Hooks.Listener filtered =
        (group, client) -> {
          if (!audience.excluded().contains(client.id())) {
            listener.handle(client);
          }
        };
    owner.register(
        by ->
            owner.node.hooks.listen(
                new Hooks.Event(isJoin, name()), by, listener.getClass(), filtered));
    return this;
  }
}
