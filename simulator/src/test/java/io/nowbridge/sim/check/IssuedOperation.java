package io.nowbridge.sim.check;

import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimVerticle;
import org.jspecify.annotations.Nullable;

/** Something that server code issued. Times are those of {@link RunHistory#now()}. */
public abstract sealed class IssuedOperation {
  /**
   * Where an operation comes from.
   *
   * @param call the call of a page whose handler issued it, if any
   * @param beforeWait whether that handler had not waited yet
   */
  public record Source(SimVerticle verticle, @Nullable CallRecord call, boolean beforeWait) {
    public Source afterWait(SimVerticle on) {
      return new Source(on, call, false);
    }
  }

  final Source source;
  int number;
  long issuedAt;
  long completedAt = RunHistory.NEVER;

  /** From when on G6 says that it outlives its node. */
  long safeAt = RunHistory.NEVER;

  boolean whileClosing;
  @Nullable String failure;

  private IssuedOperation(Source source) {
    this.source = source;
  }

  public int number() {
    return number;
  }

  SimNode node() {
    return source.verticle.node();
  }

  boolean succeeded() {
    return completedAt != RunHistory.NEVER;
  }

  /** Whether it has a future that has yet to end. */
  boolean isOpen() {
    return !(this instanceof Send) && !succeeded() && failure == null && !node().host.isDead();
  }

  /** Whether its caller was told that it had no effect. */
  boolean wasRefused() {
    return "not_sent".equals(failure) || "too_large".equals(failure);
  }

  /** Whether G1 puts this first: it has the same sender as the other, and was issued earlier. */
  boolean isAheadOf(IssuedOperation other) {
    Source theirs = other.source;
    boolean samePage =
        source.beforeWait && theirs.beforeWait && source.call.ranFor.equals(theirs.call.ranFor);
    return issuedAt < other.issuedAt && (source.verticle == theirs.verticle || samePage);
  }

  /** Whether this took effect, and certainly before the other. */
  boolean precedes(IssuedOperation other) {
    return succeeded() && (completedAt < other.issuedAt || isAheadOf(other));
  }

  String describe(String what) {
    String cause = source.call == null ? "" : " in " + source.call;
    return "#" + number + " (" + what + " by " + source.verticle + cause + ")";
  }

  /** A message to one client, or to a group less one. */
  public static final class Send extends IssuedOperation {
    final @Nullable String group;
    final @Nullable String client;

    /** With a group, the client is the one that is left out. */
    public Send(Source source, @Nullable String group, @Nullable String client) {
      super(source);
      this.group = group;
      this.client = client;
    }

    @Override
    public String toString() {
      String less = client == null ? "" : " less " + client;
      return describe("send to " + (group == null ? client : group + less));
    }
  }

  /** A join or a leave. With no client, it is the removal of the group. */
  public static final class Move extends IssuedOperation {
    final String group;
    final @Nullable String client;
    final boolean joins;

    public Move(Source source, String group, @Nullable String client, boolean joins) {
      super(source);
      this.group = group;
      this.client = client;
      this.joins = joins;
    }

    @Override
    public String toString() {
      String who = client == null ? "all" : client;
      return describe(joins ? "add " + who + " to " + group : "remove " + who + " from " + group);
    }
  }

  /** A write of the operation's own number to a key of everyone's {@code marks}. */
  public static final class Mark extends IssuedOperation {
    public static final String VARIABLE = "marks";

    /** All verticles write this key. Each also has a key that no other writes. */
    public static final String SHARED = "all";

    final String key;

    public Mark(Source source, String key) {
      super(source);
      this.key = key;
    }

    public static String keyOf(SimVerticle verticle) {
      return verticle.toString().replace(".", "");
    }

    @Override
    public String toString() {
      return describe("mark " + key);
    }
  }

  /** Any other write. Only its effect on all copies alike is checked. */
  public static final class Write extends IssuedOperation {
    private final String what;

    public Write(Source source, String what) {
      super(source);
      this.what = what;
    }

    @Override
    public String toString() {
      return describe(what);
    }
  }

  /** The end of a session. */
  public static final class Kick extends IssuedOperation {
    final String client;

    public Kick(Source source, String client) {
      super(source);
      this.client = client;
    }

    @Override
    public String toString() {
      return describe("kick " + client);
    }
  }
}
