package io.nowbridge.impl.node;

import io.nowbridge.impl.session.Framer;
import io.nowbridge.impl.sync.NodeLock;
import io.vertx.core.internal.ContextInternal;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** One instance of a verticle, or one server started outside any: a context and what it owns. */
public final class Scope {
  public final ContextInternal context;

  /** The same for all instances and deployments of a verticle; empty outside any. */
  final String verticle;

  /** The same for the instances of one deployment. */
  final Object deployment;

  final Set<Connection> connections = new LinkedHashSet<>();
  final Framer framer = new Framer();

  /** Whether its router is in use. */
  boolean routed;

  boolean closing;

  private final NodeLock lock;
  private List<Connection> due = new ArrayList<>();

  Scope(ContextInternal context, NodeLock lock) {
    this.context = context;
    this.lock = lock;
    this.verticle = context.isDeployment() ? context.deployment().deployment().identifier() : "";
    this.deployment = context.isDeployment() ? context.deploymentID() : new Object();
  }

  static boolean isCurrent(ContextInternal context) {
    ContextInternal current = ContextInternal.current();
    return current != null && current.unwrap() == context && context.inThread();
  }

  /** Writes in a later task of this turn, so that all that is due by then goes in one write. */
  void flushSoon(Connection connection) {
    if (due.isEmpty()) {
      context.runOnContext(v -> lock.get(this::takeDue).forEach(Connection::flush));
    }
    due.add(connection);
  }

  private List<Connection> takeDue() {
    List<Connection> taken = due;
    due = new ArrayList<>();
    return taken;
  }
}
