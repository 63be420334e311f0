package io.nowbridge.sim.page;

/** What a page's script can hear of its connection. */
public interface PageEvents {
  default void welcomed(String id, boolean resumed) {}

  default void ready() {}

  /** The session could not be resumed, and a new one follows. */
  default void lost() {}

  /** The server has closed the page for good. */
  default void stopped(String code) {}
}
