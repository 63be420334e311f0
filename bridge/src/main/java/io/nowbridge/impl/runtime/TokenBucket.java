package io.nowbridge.impl.runtime;

/** Allows a steady rate, and a burst after a quiet time. */
public final class TokenBucket {
  private double spent;
  private long updatedAt;

  public boolean take(long tokens, int perSecond, int burst, long now) {
    spent = Math.max(0, spent - (now - updatedAt) * (perSecond / 1000.0));
    updatedAt = now;
    if (spent + Math.min(tokens, burst) > burst) {
      return false;
    }
    spent += Math.min(tokens, burst);
    return true;
  }
}
