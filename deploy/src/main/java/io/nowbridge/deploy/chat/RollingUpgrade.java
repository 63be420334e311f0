package io.nowbridge.deploy.chat;

import io.nowbridge.NowException;

/** Tells, listings and tasks are refused while nodes of the previous release are in the cluster. */
final class RollingUpgrade {
  private RollingUpgrade() {}

  /** Runs a step of a handler, and returns false if the cluster cannot do that yet. */
  static boolean attempt(Runnable step) {
    try {
      step.run();
      return true;
    } catch (NowException e) {
      if (!"unavailable".equals(e.code())) {
        throw e;
      }
      return false;
    }
  }
}
