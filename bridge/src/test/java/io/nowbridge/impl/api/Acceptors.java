package io.nowbridge.impl.api;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.transport.Acceptor;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.internal.ContextInternal;

/** Lets a test bring sockets of its own making to a real node. */
public final class Acceptors {
  private Acceptors() {}

  public static Future<Acceptor> open(Context context, NowOptions options) {
    return Nodes.join((ContextInternal) context, options)
        .map(seat -> seat.node().lifecycle.acceptor(seat.scope()));
  }
}
