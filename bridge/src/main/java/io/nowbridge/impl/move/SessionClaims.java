package io.nowbridge.impl.move;

import io.nowbridge.impl.directory.ClientDirectory;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.PeerRequests;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.PeerRequest;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.SessionPhase;
import io.nowbridge.impl.session.Sessions;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/**
 * Tells each peer which clients this node holds, and decides which node keeps a session that two
 * hold.
 *
 * <p>If two nodes adopt one session at once, each gets the other's claim before the answer from its
 * journal, so one gives way before either has used the session.
 */
public final class SessionClaims implements PeerLinks.Listener {
  private final String self;
  private final Peers peers;
  private final PeerLinks links;
  private final PeerRequests peerRequests;
  private final ClientDirectory directory;
  private final Sessions sessions;
  private final SessionHandovers handovers;

  /** For each peer whose state is arriving, the clients that it had and has not named again. */
  private final Map<String, Set<String>> unclaimed = new HashMap<>();

  public SessionClaims(
      String self,
      Peers peers,
      PeerLinks links,
      PeerRequests peerRequests,
      ClientDirectory directory,
      Sessions sessions,
      SessionHandovers handovers) {
    this.self = self;
    this.peers = peers;
    this.links = links;
    this.peerRequests = peerRequests;
    this.directory = directory;
    this.sessions = sessions;
    this.handovers = handovers;
  }

  @Override
  public void opened(Peer peer, long processedByPeer) {
    Set<String> formerClients = directory.heldBy(peer.id);
    unclaimed.put(peer.id, formerClients);
    for (Session session : sessions.all()) {
      if (session.state.orphanOf.equals(peer.id)) {
        formerClients.add(session.id());
      }
      if (session.phase.isAnnounced()) {
        links.send(peer, Sessions.claim(session));
      }
    }
    reportEndedArrivals(peer);
  }

  @Override
  public void died(Peer peer) {
    List.copyOf(peers.all()).forEach(this::reportEndedArrivals);
  }

  /**
   * A peer that missed both the move of a session and its end still lists the client on the old
   * node, and would adopt it when that node stops. A claim that is withdrawn at once removes that
   * listing.
   */
  private void reportEndedArrivals(Peer peer) {
    handovers
        .recentArrivals()
        .forEach(
            (client, formerTerm) -> {
              if (sessions.find(client) == null && directory.find(client) == null) {
                links.send(
                    peer, new PeerMessage.ClientClaim(client, formerTerm + 1, Set.of(), false));
                links.send(peer, new PeerMessage.Gone(client));
              }
            });
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.ClientClaim claim) {
      claimed(peer, claim);
    } else if (message instanceof PeerMessage.Gone gone) {
      disowned(peer, gone);
    } else if (message instanceof PeerMessage.Asked asked) {
      if (asked.question() instanceof PeerRequest.KnowsClient knows) {
        peerRequests.answer(asked.request(), directory.find(knows.client()) != null, null);
      } else if (asked.question() instanceof PeerRequest.ListsClientsOf lists) {
        peerRequests.answer(asked.request(), directory.holdsAny(lists.node()), null);
      }
    }
  }

  @Override
  public void synced(Peer peer, boolean wasKnown) {
    Set<String> stale = unclaimed.remove(peer.id);
    if (stale != null) {
      stale.forEach(id -> disowned(peer, new PeerMessage.Gone(id)));
    }
  }

  @Override
  public void down(Peer peer) {
    directory.disputes.values().removeIf(peer.id::equals);
    unclaimed.remove(peer.id);
  }

  private void claimed(Peer peer, PeerMessage.ClientClaim claim) {
    Set<String> stale = unclaimed.get(peer.id);
    if (stale != null) {
      stale.remove(claim.client());
    }
    list(peer, claim);
    Session session = sessions.find(claim.client());
    if (session == null) {
      return;
    }
    SessionState state = session.state;
    boolean wasGiven = session.phase == SessionPhase.GIVEN;
    boolean outranked = ClientDirectory.beats(peer.id, claim.term(), self, state.term);
    if (outranked && (wasGiven || !claim.isOrphan() || session.isOrphan())) {
      // Two survivors that adopt one session hear of each other before either has caught it up.
      boolean wasOutbid =
          session.isOrphan()
              && (session.phase == SessionPhase.ARRIVING
                  || session.phase == SessionPhase.CATCHING_UP);
      handovers.drop(session);
      if (wasOutbid) {
        handovers.disownLater(state.id, state.term);
      } else if (!wasGiven) {
        links.broadcast(new PeerMessage.Gone(state.id));
      }
    } else if (!wasGiven) {
      // A node that was only cut off has the real session; an orphan is made from its backup.
      state.term = outranked ? claim.term() + 1 : state.term;
      if (session.phase.isAnnounced()) {
        sessions.announce(session);
      }
    }
  }

  private void list(Peer peer, PeerMessage.ClientClaim claim) {
    ClientDirectory.Listing before = directory.find(claim.client());
    directory.claim(claim.client(), peer.id, claim.term(), claim.groups(), claim.isOrphan());
    ClientDirectory.Listing after = Objects.requireNonNull(directory.find(claim.client()));
    if (before != null && before.isOrphan() != claim.isOrphan() && after.isOrphan()) {
      String real = claim.isOrphan() ? before.node() : peer.id;
      if (!real.equals(after.node()) && peers.isOpen(real)) {
        directory.disputes.put(claim.client(), real);
      }
    }
  }

  private void settleDispute(Peer holder, String client) {
    if (!directory.disputes.remove(client, holder.id) && directory.find(client) == null) {
      String real = directory.disputes.remove(client);
      if (real != null) {
        // The orphan has ended and taken the listing with it. A new link brings the real claim.
        links.renew(real);
      }
    }
  }

  /** If a node that was only cut off no longer has a client, a copy from its backup is void. */
  private void disowned(Peer peer, PeerMessage.Gone gone) {
    sessions.gone(peer.id, gone);
    settleDispute(peer, gone.client());
    Session session = sessions.find(gone.client());
    if (session != null
        && session.phase != SessionPhase.GIVEN
        && session.state.orphanOf.equals(peer.id)) {
      PeerMessage.Gone copy = new PeerMessage.Gone(session.id());
      handovers.drop(session);
      sessions.gone(self, copy);
      links.broadcast(copy);
    }
  }
}
