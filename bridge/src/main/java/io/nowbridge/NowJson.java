package io.nowbridge;

import io.nowbridge.impl.value.SharedMapper;

/** How Java objects become values for pages, and back. It holds for the whole JVM. */
public final class NowJson {
  private NowJson() {}

  /**
   * Adds a Jackson module, such as Kotlin's, for every server, room and Java client. Call it before
   * they start, on every node. A module replaces an earlier one with the same type id.
   *
   * <p>The types that NowBridge converts itself keep their form, so an {@code Instant} stays a date
   * in the page whatever a module says.
   */
  public static void addModule(com.fasterxml.jackson.databind.Module module) {
    SharedMapper.add(module);
  }
}
