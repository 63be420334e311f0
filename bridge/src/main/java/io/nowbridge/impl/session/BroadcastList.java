package io.nowbridge.impl.session;

import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * The mailboxes of a group's members, arranged by loop, for calls of one page function. With it, a
 * broadcast does one step for each loop under the lock, and not one for each member. Used under the
 * lock.
 *
 * <p>A write cannot use it, since each member may see something else.
 */
public final class BroadcastList {
  private final NodeBacklog backlog;
  private final Map<LoopDeliveryQueue, Mailbox[]> byLoop = new LinkedHashMap<>();
  private final List<Session> unlisted = new ArrayList<>();
  private long lastJoinedAt;

  BroadcastList(NodeBacklog backlog, Collection<Session> members, Path function) {
    this.backlog = backlog;
    Map<LoopDeliveryQueue, List<Mailbox>> listed = new LinkedHashMap<>();
    for (Session session : members) {
      Mailbox mailbox = session.mailbox;
      LoopDeliveryQueue deliveryQueue = mailbox == null ? null : mailbox.deliveryQueue();
      if (deliveryQueue != null && session.takesPlainCalls(function)) {
        listed.computeIfAbsent(deliveryQueue, none -> new ArrayList<>()).add(mailbox);
        lastJoinedAt = Math.max(lastJoinedAt, session.lastJoinedAt);
      } else {
        unlisted.add(session);
      }
    }
    listed.forEach((deliveryQueue, all) -> byLoop.put(deliveryQueue, all.toArray(Mailbox[]::new)));
  }

  /** Whether every listed member had joined by the time of this stamp. */
  public boolean covers(long stamp) {
    return stamp >= lastJoinedAt;
  }

  /** The members that must be handled one by one, such as those without a socket. */
  public List<Session> unlisted() {
    return unlisted;
  }

  /** Queues a message for the listed members, and returns how many of them get it. */
  public int post(EncodedMessage message, Collection<Session> except) {
    assert LockAssertions.isExclusive();
    int count = 0;
    for (Map.Entry<LoopDeliveryQueue, Mailbox[]> part : byLoop.entrySet()) {
      Mailbox[] mailboxes = part.getValue();
      for (Session session : except) {
        mailboxes = without(mailboxes, session, part.getKey());
      }
      if (mailboxes.length > 0) {
        backlog.hold(message, mailboxes.length);
        part.getKey().post(message, mailboxes);
        count += mailboxes.length;
      }
    }
    return count;
  }

  private static Mailbox[] without(
      Mailbox[] all, Session session, LoopDeliveryQueue deliveryQueue) {
    Mailbox own = session.mailbox;
    int index =
        own != null && Objects.equals(own.deliveryQueue(), deliveryQueue)
            ? Arrays.asList(all).indexOf(own)
            : -1;
    if (index < 0) {
      return all;
    }
    Mailbox[] rest = Arrays.copyOf(all, all.length - 1);
    System.arraycopy(all, index + 1, rest, index, rest.length - index);
    return rest;
  }
}
