package io.nowbridge.sim.world;

import io.vertx.core.impl.future.FutureBase;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;

/** Takes what the nodes log on this thread into the trace, until it is closed. */
final class LogCapture extends Handler {
  private final Logger logger = Logger.getLogger("io.nowbridge");
  private final Thread thread = Thread.currentThread();
  private final SimWorld world;

  LogCapture(SimWorld world) {
    this.world = world;
    logger.setUseParentHandlers(false);
    logger.addHandler(this);
    // Vert.x would swallow these, since a simulated future has no context to log them.
    FutureBase.exceptionHandler(thread, e -> world.error("a future", "Its handler threw", e));
  }

  @Override
  public void publish(LogRecord record) {
    if (!Thread.currentThread().equals(thread)) {
      return;
    }
    Object source =
        world.nodes().stream()
            .filter(node -> node.host.current != null)
            .map(Object::toString)
            .findFirst()
            .orElse("a node");
    if (record.getLevel().equals(Level.SEVERE)) {
      world.error(source, record.getMessage(), record.getThrown());
    } else {
      world.trace.noteLog(source, "logs:", record.getMessage());
    }
  }

  @Override
  public void flush() {}

  @Override
  public void close() {
    FutureBase.exceptionHandler(thread, null);
    logger.removeHandler(this);
    logger.setUseParentHandlers(true);
  }
}
