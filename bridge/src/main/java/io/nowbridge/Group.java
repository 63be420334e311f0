package io.nowbridge;

import io.vertx.core.Future;
import io.vertx.core.Handler;
import java.util.Set;

/** Clients on any nodes, with a namespace that they all see. */
public interface Group {
  String name();

  GroupNamespace now();

  /**
   * Adds a client. Once this has completed, a send from any node reaches it. Fails with {@code
   * no_such_client} if it has left.
   */
  Future<Void> add(String clientId);

  /** Removes a client, if it is a member. Once this has completed, no new send reaches it. */
  Future<Void> remove(String clientId);

  /**
   * This group without some clients, following its changes. A write through the result goes to the
   * own layer of each remaining member, and leaves the group's variables alone.
   */
  Group exclude(String... clientIds);

  Future<Boolean> has(String clientId);

  /** The members in the whole cluster, those within their resume window included. */
  Future<Integer> count();

  Future<Set<String>> members();

  /** Runs once for each join, on the node that holds the client. */
  Group onJoin(Handler<Client> listener);

  /** Runs once for each leave, the end of a session included, on the node that holds the client. */
  Group onLeave(Handler<Client> listener);

  /** Removes a listener of this group's joins or leaves. */
  default Group off(Handler<Client> listener) {
    throw new UnsupportedOperationException("off");
  }
}
