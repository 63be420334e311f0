package io.nowbridge.sim.check;

import io.nowbridge.sim.world.SimNode;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Where docs/guarantees.md says that a guarantee ends, as it applies to one run. */
public final class GuaranteeExceptions {
  /** What was issued this long before a fault can still be on its way. */
  private static final long IN_FLIGHT = 3 * RunHistory.SECOND;

  private record Outage(long from, long until) {}

  private final RunHistory history;
  private final boolean ampleLimits;
  private final long clockSpread;
  private final List<Outage> outages = new ArrayList<>();
  private long outageSince = RunHistory.NEVER;
  private boolean longAbsence;

  public GuaranteeExceptions(RunHistory history, boolean ampleLimits, long maxSkewMillis) {
    this.clockSpread = 2 * maxSkewMillis * 1_000_000;
    this.history = history;
    this.ampleLimits = ampleLimits;
  }

  /**
   * A fault begins that G6 does not cover: a long silence, a second death, a store that is down.
   */
  public void outageBegins() {
    outageSince = Math.min(outageSince, history.now());
  }

  /** The cluster is whole again. */
  public void outageEnds() {
    if (isInOutage()) {
      outages.add(new Outage(outageSince, history.now()));
      outageSince = RunHistory.NEVER;
    }
  }

  /** A page may stay away for longer than its window. */
  public void longAbsence() {
    longAbsence = true;
  }

  public boolean isInOutage() {
    return outageSince != RunHistory.NEVER;
  }

  public boolean hadOutage() {
    return !outages.isEmpty() || isInOutage();
  }

  /** Whether G5 and G6 hold throughout, so that no session may be lost. */
  public boolean isStrict() {
    return ampleLimits && !hadOutage() && !longAbsence;
  }

  boolean mayHaveResetLinks() {
    return hadOutage() || !ampleLimits;
  }

  boolean hadKill() {
    return history.world.nodes().stream().anyMatch(SimNode::wasKilled);
  }

  /** What a drain has no time for is treated as after a kill. */
  boolean hadKillOrLateDrain() {
    return hadKill() || history.world.nodes().stream().anyMatch(SimNode::hasCrashed);
  }

  /** Whether an old hello came after a kill, and before the page itself had returned. */
  boolean wasOvertakenByOldHello(SessionRecord visit) {
    long lastWelcome = Math.max(visit.welcomedAt, visit.resumedAt);
    return history.world.nodes().stream()
        .filter(SimNode::wasKilled)
        .map(node -> node.host.endedAt())
        .anyMatch(killedAt -> lastWelcome < killedAt && killedAt < visit.helloRepeatedAt);
  }

  /** Whether a node ended, or was killed, close enough to a span of time to bear on it. */
  boolean nodeEndedAround(long from, long until, boolean killedOnly) {
    return history.world.nodes().stream()
        .filter(node -> node.wasKilled() || !killedOnly)
        .map(node -> node.host.endedAt())
        // A page learns of a silent death, and a node adopts its sessions, many seconds later.
        .anyMatch(endedAt -> endedAt < until && endedAt > from - 20 * RunHistory.SECOND);
  }

  /** Whether a session's first node was killed before the session was safe. */
  boolean wasKilledUnready(SessionRecord visit) {
    return !visit.wasSafeAtReady()
        && visit.firstNode.wasKilled()
        && visit.firstNode.host.endedAt() < visit.welcomedAt + IN_FLIGHT;
  }

  /** A node that counted as dead, and was not, may run a call that its page has given up. */
  boolean mayRunLate(@Nullable CallRecord call) {
    return hadOutage()
        && call != null
        && ("outcome_unknown".equals(call.error) || "timeout".equals(call.error));
  }

  /** A page that changes nodes as a partition heals is given the other side's messages late. */
  boolean mayComeAfterLaterWrites(SessionRecord.Heard heard) {
    long sentAt = heard.send().issuedAt;
    return sentAt < heard.resumedAt()
        && outages.stream()
            .filter(outage -> sentAt > outage.from - IN_FLIGHT && sentAt < outage.until)
            .anyMatch(outage -> heard.resumedAt() < outage.until + IN_FLIGHT);
  }

  /** Across a partition, only the nodes' clocks say whether a send came after a join. */
  boolean clocksMayDisagree(long joinedAt, IssuedOperation send) {
    return hadOutage() && send.issuedAt - joinedAt <= clockSpread + RunHistory.SECOND / 1_000;
  }

  /** G2 ends at a partition: an add that completes on one side says nothing to the other. */
  boolean overlapsOutage(IssuedOperation deed) {
    return outages.stream()
        .anyMatch(outage -> deed.issuedAt < outage.until && deed.completedAt > outage.from);
  }

  /** Whether a deed may have gone with its node, and nobody be told. */
  boolean mayBeLost(IssuedOperation deed) {
    long endedAt = deed.node().host.endedAt();
    if (endedAt == RunHistory.NEVER) {
      return false;
    }
    boolean unsafe =
        deed.safeAt == RunHistory.NEVER && (deed.node().wasKilled() || deed.whileClosing);
    return unsafe || outages.stream().anyMatch(outage -> neverMetAgain(outage, deed, endedAt));
  }

  /** Two sides that gave each other up need a heartbeat or two to meet, once they can. */
  private static boolean neverMetAgain(Outage outage, IssuedOperation deed, long endedAt) {
    return endedAt > outage.from - IN_FLIGHT
        && endedAt < outage.until + RunHistory.SECOND
        && (deed.safeAt > outage.from || deed.issuedAt > outage.from - IN_FLIGHT);
  }
}
