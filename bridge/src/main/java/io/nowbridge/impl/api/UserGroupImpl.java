package io.nowbridge.impl.api;

import io.nowbridge.Client;
import io.nowbridge.Group;
import io.nowbridge.GroupNamespace;
import io.nowbridge.NowException;
import io.nowbridge.UserGroup;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import java.util.List;
import java.util.Set;

/** A handle to the sessions of one user. */
record UserGroupImpl(NodeFacade facade, String name, Group group) implements UserGroup {
  @Override
  public Future<Void> kick(String reason) {
    if (!facade.guard.get(facade.model.users::areKnown)) {
      return Future.failedFuture(
          new NowException(
              ErrorCodes.UNAVAILABLE, "A node of an older release does not know users"));
    }
    return members()
        .compose(
            ids ->
                Future.join(
                    ids.stream()
                        .sorted()
                        .map(
                            id ->
                                facade
                                    .client(new SessionState(id, "", "", List.of(), 0))
                                    .kick(reason))
                        .toList()))
        .mapEmpty();
  }

  @Override
  public GroupNamespace now() {
    return group.now();
  }

  @Override
  public Future<Void> add(String clientId) {
    return fixed();
  }

  @Override
  public Future<Void> remove(String clientId) {
    return fixed();
  }

  @Override
  public UserGroup exclude(String... clientIds) {
    return new UserGroupImpl(facade, name, group.exclude(clientIds));
  }

  @Override
  public Future<Boolean> has(String clientId) {
    return group.has(clientId);
  }

  @Override
  public Future<Integer> count() {
    return group.count();
  }

  @Override
  public Future<Set<String>> members() {
    return group.members();
  }

  @Override
  public Group onJoin(Handler<Client> listener) {
    group.onJoin(listener);
    return this;
  }

  @Override
  public Group onLeave(Handler<Client> listener) {
    group.onLeave(listener);
    return this;
  }

  @Override
  public Group off(Handler<Client> listener) {
    group.off(listener);
    return this;
  }

  private static Future<Void> fixed() {
    return Future.failedFuture(
        ErrorCodes.badArgument("Authentication alone decides which sessions are a user's"));
  }
}
