package io.nowbridge.sim.check;

import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimVerticle;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One call, in either direction. Its function is to return the call's number. */
public final class CallRecord {
  /** What is called. */
  public enum Target {
    /** A function that every node has. */
    EVERYWHERE,
    /** A function of a page, by its path. */
    PAGE,
    /** A callback, a service, or a function that only some nodes have, for some time. */
    ELSEWHERE
  }

  public static final Duration SERVICE_TIMEOUT = Duration.ofSeconds(2);

  final int number;
  final Target target;
  final long issuedAt;

  /** The session that called or was called, if there was one at the time. */
  final @Nullable String client;

  /** Null if a page called. */
  final @Nullable SimVerticle caller;

  final List<IssuedOperation> operations = new ArrayList<>();

  /** The calls that its function made, and may wait for. */
  final List<CallRecord> nested = new ArrayList<>();

  int runs;
  long startedAt;
  boolean hasResolved;
  boolean wasDelayed;
  boolean wasRefused;
  @Nullable SimNode ranOn;
  String ranFor = "";
  @Nullable String threw;
  int settlements;
  long settledAt = RunHistory.NEVER;
  @Nullable Object value;
  @Nullable String error;

  CallRecord(
      int number, Target target, long at, @Nullable String client, @Nullable SimVerticle caller) {
    this.number = number;
    this.target = target;
    this.issuedAt = at;
    this.client = client;
    this.caller = caller;
  }

  public int number() {
    return number;
  }

  public @Nullable String client() {
    return client;
  }

  public boolean isAwaited() {
    return settlements == 0;
  }

  /** Whether an interceptor waited before it let the call go on, which G1 does not order. */
  public boolean wasDelayed() {
    return wasDelayed;
  }

  boolean isOpen() {
    return settlements == 0 && (caller == null || !caller.node().host.isDead());
  }

  @Override
  public String toString() {
    return "call #" + number;
  }
}
