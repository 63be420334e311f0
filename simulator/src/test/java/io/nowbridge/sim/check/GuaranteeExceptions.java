package io.nowbridge.sim.check;

import static io.nowbridge.sim.check.RunHistory.NEVER;
import static io.nowbridge.sim.check.RunHistory.SECOND;

import io.nowbridge.NowOptions;
import io.nowbridge.sim.world.SimNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The exceptions that docs/guarantees.md states. Each applies only to the sessions and the span of
 * time that its fault can have touched. Times are those of {@link RunHistory#now()}.
 */
public final class GuaranteeExceptions {
  /** A fault that G5 and G6 do not cover. */
  public enum Fault {
    /** A partition or a freeze that can make a living node count as dead. */
    SPLIT,
    /** A node dies before the cluster has got over the last death. */
    DEATHS,
    /** The cluster's store fails. That excuses nothing unless a node dies meanwhile. */
    STORE
  }

  /** What was issued this long before a fault can still be on its way. */
  static final long IN_FLIGHT = 3 * SECOND;

  /** Nodes are ready again before all their links are back, which can take this much longer. */
  private static final long RELINKING = 5 * SECOND;

  /** A silent death is noticed, and the dead node's sessions are adopted, within this time. */
  private static final long FAILOVER = 20 * SECOND;

  private static final class Outage {
    final Fault fault;
    final long from;
    long until = NEVER;

    Outage(Fault fault, long from) {
      this.fault = fault;
      this.from = from;
    }

    boolean overlaps(long start, long end) {
      return end > from && start - RELINKING < until;
    }
  }

  private final RunHistory history;
  private final NowOptions options;
  private final Set<TightLimit> limits;
  private final long clockSpread;
  private final List<Outage> outages = new ArrayList<>();
  private boolean longAbsence;

  public GuaranteeExceptions(
      RunHistory history, NowOptions options, Set<TightLimit> limits, long maxSkewMillis) {
    this.history = history;
    this.options = options;
    this.limits = limits;
    this.clockSpread = 2 * maxSkewMillis * 1_000_000;
  }

  public void outageBegins(Fault fault) {
    outages.add(new Outage(fault, history.now()));
  }

  /** The cluster is whole again. */
  public void outageEnds() {
    outages.forEach(outage -> outage.until = Math.min(outage.until, history.now()));
  }

  /** A page may stay away for longer than its window. */
  public void longAbsence() {
    longAbsence = true;
  }

  public boolean isInOutage() {
    return outages.stream().anyMatch(outage -> outage.until == NEVER);
  }

  /** The guarantees hold with the default options, so a limit may have its documented effect. */
  public boolean isTight(TightLimit... any) {
    return Stream.of(any).anyMatch(limits::contains);
  }

  /** G1, G2 and G7: whether a living node may have counted as dead in a span of time. */
  public boolean splitDuring(long from, long until) {
    return outages.stream().anyMatch(it -> it.fault == Fault.SPLIT && it.overlaps(from, until));
  }

  /** Whether there was a split in a span of time, or what G6 calls more than one failure. */
  public boolean outageDuring(long from, long until) {
    return beyondG6().anyMatch(outage -> outage.overlaps(from, until));
  }

  private Stream<Outage> beyondG6() {
    return outages.stream()
        .filter(
            outage ->
                outage.fault != Fault.STORE
                    || history.world.nodes().stream()
                        .anyMatch(node -> crashed(node, outage.from - FAILOVER, outage.until)));
  }

  private static boolean crashed(SimNode node, long from, long until) {
    return node.hasCrashed() && node.host.endedAt() >= from && node.host.endedAt() <= until;
  }

  /** G7 and G8: whether two nodes may have given up the link between them. */
  public boolean linkMayResetDuring(long from, long until) {
    return splitDuring(from, until) || isTight(TightLimit.PEER_BACKLOG);
  }

  /** G5 to G7: whether a session had cause to end while its page wanted to go on. */
  boolean mayBeLost(SessionRecord session) {
    boolean wasAwayTooLong =
        (longAbsence || isTight(TightLimit.RATE, TightLimit.CONNECTIONS))
            && session.lostAt - session.lastContactAt >= options.getResumeWindow() * 1_000_000;
    return wasAwayTooLong
        || isTight(TightLimit.CLIENT_BACKLOG, TightLimit.PEER_BACKLOG, TightLimit.JOURNAL)
        || outageDuring(session.openedAt(), session.lostAt)
        || crashedBeforeReady(session)
        || wasOvertakenByOldHello(session);
  }

  /** G6: the session was not ready, or was ready only because its node had waited a second. */
  private boolean crashedBeforeReady(SessionRecord session) {
    SessionRecord.Holding first = session.holdings.get(0);
    return !session.wasSafeAtReady() && crashed(first.node, 0, first.from + IN_FLIGHT);
  }

  /** G6: an old hello came after a crash, and before the page itself had returned. */
  private boolean wasOvertakenByOldHello(SessionRecord session) {
    long lastWelcome = Math.max(session.welcomedAt, session.resumedAt);
    return holderCrashed(session, lastWelcome - IN_FLIGHT, session.helloRepeatedAt);
  }

  private static boolean holderCrashed(SessionRecord session, long from, long until) {
    return session.holdings.stream()
        .anyMatch(held -> crashed(held.node, from, Math.min(until, plus(held.until, IN_FLIGHT))));
  }

  /** G2: the client connected just before its node crashed. */
  boolean connectedJustBeforeCrash(SessionRecord session) {
    SessionRecord.Holding first = session.holdings.get(0);
    return crashed(first.node, 0, first.from + IN_FLIGHT);
  }

  /** G2: a survivor may then take the session over, and end it again after its window. */
  public boolean endedJustBeforeCrash(String id) {
    return endedJustBeforeCrash(history.session(id));
  }

  /** G2: the session ended just before its node crashed. */
  boolean endedJustBeforeCrash(SessionRecord session) {
    return session.holdings.stream()
        .anyMatch(held -> held.hasEnded && crashed(held.node, 0, held.until + IN_FLIGHT));
  }

  /**
   * R5: an owner that missed a session's end, and has lost a peer, cannot tell whether the session
   * lives on there. It may keep the member until that has been away for the longest time allowed.
   *
   * @param commits when the room was stored. The first commit after the session's end shows that
   *     the room had an owner to mark the member as away. A later move does not extend the time.
   */
  public boolean mayStillKeepMember(SimNode owner, String id, List<Long> commits) {
    SessionRecord session = history.session(id);
    long endedAt = session.firstDisconnectAt;
    long longest = (options.getHeartbeatTimeout() + options.getResumeWindow() + 15_000) * 1_000_000;
    long awaySince = commits.stream().filter(at -> at > endedAt).findFirst().orElse(endedAt);
    boolean hasLostPeer =
        history.world.nodes().stream()
            .filter(node -> node != owner && !history.crashedBeforeStart.get(owner).contains(node))
            .anyMatch(node -> crashed(node, endedAt - FAILOVER, NEVER));
    return !session.endSeenBy.contains(owner) && hasLostPeer && history.now() - awaySince < longest;
  }

  /** G6: the session's node died, and those that could have taken it over died or were cut off. */
  boolean diedWithoutSurvivor(SessionRecord session) {
    return session.holdings.stream()
        .filter(held -> held.node.host.isDead())
        .filter(held -> held.until > held.node.host.endedAt() - IN_FLIGHT)
        .map(held -> held.node.host.endedAt())
        .anyMatch(endedAt -> outageDuring(endedAt, endedAt + FAILOVER));
  }

  /** G2: the join came just before a crash, or while two sides each held the session. */
  boolean mayJoinAgain(SessionRecord session, SessionRecord.Join join) {
    return crashed(join.node(), 0, join.at() + IN_FLIGHT)
        || (outageDuring(join.at(), join.at() + IN_FLIGHT) && ranOnAnotherCopy(session, join));
  }

  /** Whether a second node ran the listener too. One node never has cause to repeat it. */
  private static boolean ranOnAnotherCopy(SessionRecord session, SessionRecord.Join join) {
    return session.joins.stream()
        .anyMatch(other -> other.group().equals(join.group()) && other.node() != join.node());
  }

  /** G4: whether any node ended while a call may have been on its way to it, or running there. */
  boolean nodeEndedAround(CallRecord call) {
    return history.world.nodes().stream()
        .filter(node -> node.host.isDead())
        .map(node -> node.host.endedAt())
        .anyMatch(at -> at > call.issuedAt - FAILOVER && at < call.settledAt + IN_FLIGHT);
  }

  boolean hasPassedDeadline(CallRecord call) {
    return call.settledAt - call.issuedAt >= (options.getCallTimeout() - 1) * 1_000_000;
  }

  /** G6: calls that were under way on a node that crashed end with {@code outcome_unknown}. */
  boolean wasUnderWayAtCrash(CallRecord call, SessionRecord session) {
    long from = call.issuedAt - FAILOVER;
    return holderCrashed(session, from, call.settledAt)
        || (call.ranOn != null && crashed(call.ranOn, from, call.settledAt + IN_FLIGHT));
  }

  /** G4 and G8: whether a limit or an outage explains an error, for calls of any kind. */
  public boolean explains(String code, long issuedAt, long settledAt) {
    boolean timedOut =
        settledAt - issuedAt >= (options.getCallTimeout() - 1) * 1_000_000
            && (longAbsence
                || isTight(TightLimit.CALL_TIMEOUT, TightLimit.RATE, TightLimit.CONNECTIONS)
                || linkMayResetDuring(issuedAt, settledAt)
                || outageDuring(issuedAt, settledAt));
    return switch (code) {
      case "timeout" -> timedOut;
      case "not_sent" -> timedOut || isTight(TightLimit.PEER_BACKLOG);
      case "rate_limited" -> isTight(TightLimit.RATE, TightLimit.CALLS_IN_FLIGHT);
      default -> false;
    };
  }

  /** G1: a node that counted as dead, and was not, may run a call that its page has given up. */
  boolean mayRunLate(@Nullable CallRecord call) {
    return call != null
        && ("outcome_unknown".equals(call.error) || "timeout".equals(call.error))
        && splitDuring(call.issuedAt, call.settledAt);
  }

  /** G1: a page that changes nodes as a partition heals is given the other side's messages late. */
  boolean mayComeAfterLaterWrites(SessionRecord.Heard heard) {
    long sentAt = heard.send().issuedAt;
    return sentAt < heard.resumedAt()
        && outages.stream()
            .filter(outage -> outage.fault == Fault.SPLIT)
            .filter(outage -> sentAt > outage.from - IN_FLIGHT && sentAt < outage.until)
            .anyMatch(outage -> heard.resumedAt() - IN_FLIGHT < outage.until);
  }

  /** G7: across a partition, only the nodes' clocks say whether a send came after a join. */
  boolean clocksMayDisagree(long joinedAt, IssuedOperation send) {
    return send.issuedAt - joinedAt <= clockSpread + SECOND / 1_000
        && splitDuring(joinedAt, send.issuedAt + IN_FLIGHT);
  }

  /** G2: an add that completes on one side of a partition says nothing to the other. */
  boolean overlapsOutage(IssuedOperation operation) {
    return beyondG6()
        .anyMatch(it -> operation.issuedAt < it.until && operation.completedAt > it.from);
  }

  /** G6 and G7: whether an operation may have gone with its node, and nobody be told. */
  boolean mayBeLost(IssuedOperation operation) {
    SimNode node = operation.node();
    if (!node.host.isDead()) {
      return false;
    }
    boolean unsafe = operation.safeAt == NEVER && (node.wasKilled() || operation.whileClosing);
    return unsafe || beyondG6().anyMatch(outage -> neverMetAgain(outage, operation));
  }

  /** Two sides that gave each other up need a heartbeat or two to meet, once they can. */
  private static boolean neverMetAgain(Outage outage, IssuedOperation operation) {
    long endedAt = operation.node().host.endedAt();
    return endedAt > outage.from - IN_FLIGHT
        && endedAt - SECOND < outage.until
        && (operation.safeAt > outage.from || operation.issuedAt > outage.from - IN_FLIGHT);
  }

  private static long plus(long time, long span) {
    return time == NEVER ? NEVER : time + span;
  }
}
