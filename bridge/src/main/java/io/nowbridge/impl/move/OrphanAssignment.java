package io.nowbridge.impl.move;

import io.nowbridge.impl.directory.ClientDirectory;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.ResumeCredentials;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.SlicedQueue;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/**
 * Divides the sessions of dead nodes among the survivors, each of which has read them all. A client
 * that returns is adopted by the node that it reaches. When they have stopped coming, each node
 * adopts its share of the rest. {@link SessionClaims} settles it if two adopt the same.
 */
public final class OrphanAssignment {
  private static final Logger LOG = LoggerFactory.getLogger(OrphanAssignment.class);

  /** Waits are counted in looks, so that a loop that was held up does not take that for quiet. */
  private static final long LOOK_INTERVAL = 250;

  private static final int QUIET_LOOKS = 2;

  /** What is addressed to a client waits for its adoption, so returns put that off no longer. */
  private static final long MAX_DELAY = 8_000;

  /** Each survivor in turn gives those before it this long, from when they last adopted any. */
  private static final int LOOKS_PER_RANK = 6;

  /** The last turn must come before the dead node's journal is forgotten. */
  private static final int LAST_RANK = 3;

  private final NodeContext nodeContext;
  private final Peers peers;
  private final PeerLinks links;
  private final ClientDirectory directory;
  private final DeadNodes deadNodes;
  private final OrphanSessions orphans;
  private final SlicedQueue slices;
  private final Map<String, Estate> byNode = new HashMap<>();

  public OrphanAssignment(
      NodeContext nodeContext,
      Peers peers,
      PeerLinks links,
      ClientDirectory directory,
      DeadNodes deadNodes,
      OrphanSessions orphans) {
    this.nodeContext = nodeContext;
    this.peers = peers;
    this.links = links;
    this.directory = directory;
    this.deadNodes = deadNodes;
    this.orphans = orphans;
    this.slices = new SlicedQueue(nodeContext.guard());
  }

  /** Whether the roster still has clients on a dead node, and this one has yet to see to them. */
  boolean isOwed(DeadNodes.Death death) {
    return !death.adopted && directory.holdsAny(death.peer.id);
  }

  void open(DeadNodes.Death death, Map<String, SessionState> saved) {
    Estate estate = new Estate(death, saved);
    byNode.put(death.peer.id, estate);
    LOG.info("The survivors take over " + estate.left.size() + " clients of " + death.peer);
    estate.look();
  }

  /**
   * Adopts the session of a client that has returned, and runs {@code done} when it is ready to be
   * revived, or has gone. Returns false, and does neither, unless it can be had from a backup now.
   */
  public boolean adoptFor(String holder, ResumeCredentials proof, Runnable done) {
    Estate estate = byNode.get(holder);
    SessionState saved = estate == null ? null : estate.saved.get(proof.client());
    if (estate == null
        || saved == null
        || !proof.opens(saved)
        || links.isDraining()
        || !estate.isShared) {
      return false;
    }
    estate.quietLooks = 0;
    return estate.adopt(proof.client(), done);
  }

  private final class Estate {
    private final DeadNodes.Death death;
    private final Map<String, SessionState> saved;

    /** The clients that were listed on the dead node at the last look, and are not in a slice. */
    private final Set<String> left;

    private final long openedAt = nodeContext.now();
    private boolean isShared;
    private boolean isDividing;
    private int quietLooks;
    private int idleLooks;
    private int queued;

    Estate(DeadNodes.Death death, Map<String, SessionState> saved) {
      this.death = death;
      this.saved = saved;
      this.left = directory.heldBy(death.peer.id);
    }

    void look() {
      idleLooks = left.removeIf(this::hasFoundHome) ? 0 : idleLooks;
      if (!deadNodes.isCurrent(death) || (left.isEmpty() && queued == 0)) {
        death.adopted = true;
        byNode.remove(death.peer.id, this);
        return;
      }
      AdoptionOrder adoptionOrder = new AdoptionOrder(nodeContext.self(), peers, links);
      isShared = adoptionOrder.isShared;
      isDividing |=
          !isShared || quietLooks++ >= QUIET_LOOKS || nodeContext.now() - openedAt >= MAX_DELAY;
      if (isDividing) {
        int turn = idleLooks++ / LOOKS_PER_RANK;
        left.removeIf(id -> Math.min(adoptionOrder.rank(id), LAST_RANK) <= turn && adoptSoon(id));
      }
      nodeContext.guard().after(LOOK_INTERVAL, this::look);
    }

    private boolean hasFoundHome(String id) {
      ClientDirectory.Listing listing = directory.find(id);
      if (listing != null && !listing.isOrphan() && !isLeft(listing)) {
        quietLooks = 0;
      }
      return listing == null || !isLeft(listing);
    }

    private boolean isLeft(ClientDirectory.Listing listing) {
      return listing.node().equals(death.peer.id);
    }

    private boolean adoptSoon(String id) {
      queued++;
      slices.add(
          () -> {
            queued--;
            adopt(id, () -> {});
          });
      return true;
    }

    boolean adopt(String id, Runnable done) {
      return deadNodes.isCurrent(death) && orphans.adopt(death.peer, id, saved.remove(id), done);
    }
  }
}
