package io.nowbridge.impl.api;

import io.nowbridge.Client;
import io.nowbridge.Group;
import io.nowbridge.GroupNamespace;
import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.group.GroupMemberships;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/** A handle to a group. It holds no state of the group. */
record GroupImpl(RegistrationOwner owner, GroupRecipients recipients) implements Group {
  @Override
  public String name() {
    return recipients.group();
  }

  @Override
  public GroupNamespace now() {
    return new GroupNamespaceImpl(owner, recipients, 0);
  }

  @Override
  public Future<Void> add(String clientId) {
    Objects.requireNonNull(clientId, "clientId");
    return facade()
        .change(
            answer -> {
              MemoryBudget budget = facade().nodeContext.memory().groups;
              long growth = facade().infrastructure.directory.growthOfJoin(clientId, name());
              if (growth > 0 && !recipients.isEveryone() && !budget.fits(growth)) {
                throw budget.refuse("more members of groups");
              }
              facade().model.memberships.change(name(), clientId, true, answer);
            });
  }

  @Override
  public Future<Void> remove(String clientId) {
    Objects.requireNonNull(clientId, "clientId");
    if (recipients.isEveryone()) {
      return Future.failedFuture(
          ErrorCodes.badArgument("Nobody can be removed from everyone; use kick"));
    }
    GroupMemberships memberships = facade().model.memberships;
    return facade()
        .change(
            answer -> memberships.change(name(), clientId, false, NodeFacade.unlessGone(answer)));
  }

  @Override
  public Group exclude(String... clientIds) {
    return new GroupImpl(owner, recipients.without(List.of(clientIds)));
  }

  @Override
  public Future<Boolean> has(String clientId) {
    return facade()
        .query(() -> all().contains(clientId) && !recipients.excluded().contains(clientId));
  }

  @Override
  public Future<Integer> count() {
    return facade()
        .query(
            () ->
                all().size()
                    - (int) recipients.excluded().stream().filter(all()::contains).count());
  }

  @Override
  public Future<Set<String>> members() {
    return facade()
        .query(
            () -> {
              Set<String> ids = new HashSet<>(all());
              ids.removeAll(recipients.excluded());
              return ids;
            });
  }

  @Override
  public Group onJoin(Handler<Client> listener) {
    return listen(true, listener);
  }

  @Override
  public Group onLeave(Handler<Client> listener) {
    return listen(false, listener);
  }

  @Override
  public Group off(Handler<Client> listener) {
    facade().guard.run(() -> facade().infrastructure.hooks.remove(listener, name()));
    return this;
  }

  private Group listen(boolean isJoin, Handler<Client> listener) {
    Hooks.Listener filtered =
        (group, state) -> {
          if (!recipients.excluded().contains(state.id)) {
            facade().asActivity(() -> listener.handle(facade().client(state)));
          }
        };
    Hooks.Listener watched = facade().watched.listener(isJoin, filtered);
    owner.register(
        (hooks, by) -> hooks.listen(new Hooks.Event(isJoin, name()), by, listener, watched));
    return this;
  }

  private Set<String> all() {
    return facade().model.entries.members(name());
  }

  private NodeFacade facade() {
    return owner.facade();
  }
}
