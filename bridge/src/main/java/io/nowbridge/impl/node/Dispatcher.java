package io.nowbridge.impl.node;

import io.vertx.core.internal.ContextInternal;

/** Starts users' code on its context, outside the lock. */
@FunctionalInterface
interface Dispatcher {
  /** For code that runs for no client of this node. */
  Dispatcher PLAIN = (context, task) -> context.runOnContext(v -> task.run());

  void dispatch(ContextInternal context, Runnable task);
}
