package io.nowbridge.impl.move;

import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.namespace.MembershipInterval;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.protocol.StampRange;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.store.Durability;
import io.nowbridge.impl.store.Journal;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.List;

/** Ends the sessions that have missed a peer's messages, so that their clients are told (G7). */
public final class MessageLossHandler implements PeerLinks.Listener {
  private static final Logger LOG = LoggerFactory.getLogger(MessageLossHandler.class);

  private final PeerLinks links;
  private final Durability durability;
  private final Journal journal;
  private final Sessions sessions;

  public MessageLossHandler(
      PeerLinks links, Durability durability, Journal journal, Sessions sessions) {
    this.links = links;
    this.durability = durability;
    this.journal = journal;
    this.sessions = sessions;
  }

  @Override
  public void opened(Peer peer, long processedByPeer) {
    links.send(peer, journal.missedAfter(processedByPeer));
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.Missed missed) {
      endSessionsThatMissed(peer, missed);
    }
  }

  @Override
  public void synced(Peer peer, boolean wasKnown) {
    if (wasKnown) {
      LOG.info("The link to " + peer + " is back");
    }
    // Even a new peer may come from a merge of two clusters, which discards one side's records.
    durability.rewrite();
  }

  void endSessionsThatMissed(Peer peer, PeerMessage.Missed missed) {
    List<Session> affected =
        sessions.all().stream()
            .filter(
                session ->
                    session.isOrphan()
                        ? lacksChange(session.state, peer, missed)
                        : concerns(missed, session.state))
            .toList();
    affected.forEach(sessions::endWithGap);
    if (!affected.isEmpty()) {
      LOG.warn(
          affected.size()
              + " clients missed messages from "
              + peer
              + " and were told to start afresh");
    }
  }

  /**
   * An orphan gets its messages from the journals when its client returns, but not the joins and
   * writes that were for it. One made from this very peer's backup gives way to the real session.
   */
  private static boolean lacksChange(SessionState orphan, Peer peer, PeerMessage.Missed missed) {
    return peer.wasMet()
        && !orphan.orphanOf.equals(peer.id)
        && missed.byTopic().containsKey(Entry.clientTopic(orphan.id));
  }

  private static boolean concerns(PeerMessage.Missed missed, SessionState state) {
    if (state.openedAt < missed.unknownUpTo()
        || missed.byTopic().containsKey(Entry.clientTopic(state.id))) {
      return true;
    }
    for (MembershipInterval membership : state.membershipIntervals()) {
      StampRange span = missed.byTopic().get(Entry.groupTopic(membership.group()));
      if (span != null && membership.overlaps(span.first(), span.last())) {
        return true;
      }
    }
    return false;
  }
}
