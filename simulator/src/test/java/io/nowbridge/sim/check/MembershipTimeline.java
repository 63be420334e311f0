package io.nowbridge.sim.check;

import java.util.ArrayList;
import java.util.List;

/** What the joins and leaves that were issued say for certain about one client and one group. */
final class MembershipTimeline {
  private final SessionRecord session;
  private final List<IssuedOperation.Move> adds = new ArrayList<>();
  private final List<IssuedOperation.Move> removes = new ArrayList<>();

  MembershipTimeline(List<IssuedOperation.Move> all, SessionRecord session, String group) {
    this.session = session;
    for (IssuedOperation.Move move : all) {
      if (move.group.equals(group)
          && (move.client == null || move.client.equals(session.id))
          && !move.wasRefused()) {
        (move.joins ? adds : removes).add(move);
      }
    }
  }

  int addCount() {
    return adds.size();
  }

  /** Whether an add is in force for the send, however the concurrent removes fall. */
  boolean mustReach(IssuedOperation.Send send, GuaranteeExceptions exceptions) {
    return adds.stream()
        .filter(add -> add.precedes(send) && !exceptions.mayBeLost(add))
        .filter(add -> add.node() == send.node() || !exceptions.overlapsOutage(add))
        .filter(add -> add.isAheadOf(send) || !exceptions.clocksMayDisagree(add.completedAt, send))
        .anyMatch(
            add ->
                removes.stream()
                    .allMatch(
                        remove ->
                            (remove.precedes(add)
                                    && (remove.node() == add.node()
                                        || !wasSplitBy(add, exceptions)))
                                || send.isAheadOf(remove)
                                || (send.safeAt < remove.issuedAt
                                    && !wasSplitBy(remove, exceptions))));
  }

  /** After a split, the nodes may have had the joins and leaves in different orders. */
  private boolean wasSplitBy(IssuedOperation operation, GuaranteeExceptions exceptions) {
    return exceptions.outageDuring(
        session.openedAt(), operation.issuedAt + GuaranteeExceptions.IN_FLIGHT);
  }

  /** Whether any add can have been in force for the send. */
  boolean mayReach(IssuedOperation.Send send, long heardAt) {
    return adds.stream()
        .filter(add -> add.issuedAt < heardAt && !send.isAheadOf(add))
        .anyMatch(
            add ->
                removes.stream()
                    .noneMatch(remove -> add.precedes(remove) && remove.precedes(send)));
  }
}
