package io.nowbridge.impl.transport;

/** The HTTP answer to a request that may not open a socket. */
public record Refusal(int status, String reason) {
  static final Refusal FULL = new Refusal(503, "This node takes no more connections");
  static final Refusal CROWDED = new Refusal(429, "Too many connections from this address");

  /** Whether the answer should have {@code Retry-After}. */
  public boolean isTemporary() {
    return status == 429 || status == 503;
  }
}
