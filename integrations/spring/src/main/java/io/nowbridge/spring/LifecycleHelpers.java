package io.nowbridge.spring;

import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.ThreadingModel;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;

/** Helpers for starting and stopping, shared by the life-cycle beans. */
final class LifecycleHelpers {
  static final Log LOG = LogFactory.getLog("io.nowbridge.spring");

  private static final long TIMEOUT_MILLIS = 20_000;

  private LifecycleHelpers() {}

  /** For a verticle that runs the application's code, which in Spring may block. */
  static DeploymentOptions offTheEventLoop() {
    return new DeploymentOptions().setThreadingModel(ThreadingModel.WORKER);
  }

  /** A step of the stop that fails or hangs must not keep the later ones from running. */
  static void finish(String step, Future<?> done, long extraMillis) {
    try {
      done.await(TIMEOUT_MILLIS + extraMillis, TimeUnit.MILLISECONDS);
    } catch (TimeoutException | RuntimeException e) {
      LOG.warn("Could not " + step, e);
    }
  }
}
