package io.nowbridge.sim.page;

import io.nowbridge.impl.wire.MessageFields;
import io.vertx.core.Future;

/** A function of a page. It fails its future with a {@link NowException}, or not at all. */
@FunctionalInterface
public interface PageFunction {
  Future<?> call(MessageFields args);
}
