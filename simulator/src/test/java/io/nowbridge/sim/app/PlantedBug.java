package io.nowbridge.sim.app;

/** A fault that a test puts into the application, to show that the checks would notice it. */
public enum PlantedBug {
  NONE,

  /** R7: a tell is a plain call after the commit, which a node's death can lose. */
  TELL_IS_A_CALL,

  /** R8: an attempt reports through a handle that knows nothing of attempts. */
  ATTEMPT_IS_NOT_FENCED,

  /** R9: a conceal does nothing. */
  CONCEAL_IS_IGNORED,

  /** R9: what is sent to an audience goes to every member. */
  SEND_GOES_TO_ALL,

  /** R10: every class registers as version 1. */
  VERSION_IS_NOT_DECLARED,
  /** A page writes each one-way call twice. */
  ONE_WAY_CALL_IS_REPEATED,
  /** A room has ten times the {@code saveInterval} that is checked. */
  SAVES_TOO_SELDOM
}
