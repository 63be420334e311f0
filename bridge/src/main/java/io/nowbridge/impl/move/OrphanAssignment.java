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
 *
 * <p>The shares come from a rendezvous hash. If a survivor does not take its share, the next in the
 * hash's order does. A client that returns later has its orphan handed over as from a live node.
 * While the cluster has a node of an older release, one survivor adopts everything.
 */
public final class OrphanAssignment {
  private static final Logger LOG = LoggerFactory.getLogger(OrphanAssignment.class);

  /** Waits are counted in polls, so that a blocked event loop is not mistaken for a quiet time. */
  private static final long POLL_INTERVAL = 250;

  private static final int QUIET_POLLS = 2;

  /** Operations on a client wait for its adoption, so returning clients may delay it this long. */
  private static final long MAX_DELAY = 8_000;

  /** A survivor gives each one ahead of it this long since any client was last adopted. */
  private static final int POLLS_PER_RANK = 6;

  /** Later ranks count as this one, or the dead node's journal would be gone by their turn. */
  private static final int LAST_RANK = 3;

  private final NodeContext nodeContext;
  private final Peers peers;
  private final PeerLinks links;
  private final ClientDirectory directory;
  private final DeadNodes deadNodes;
  private final OrphanSessions orphans;
  private final SlicedQueue slices;
  private final Map<String, Assignment> byNode = new HashMap<>();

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

  /** Whether the directory still lists clients on a dead node that this node may have to adopt. */
  boolean isOwed(DeadNodes.Death death) {
    return !death.adopted && directory.holdsAny(death.peer.id);
  }

  void open(DeadNodes.Death death, Map<String, SessionState> saved) {
    Assignment assignment = new Assignment(death, saved);
    byNode.put(death.peer.id, assignment);
    LOG.info("The survivors take over " + assignment.left.size() + " clients of " + death.peer);
    assignment.poll();
  }

  /**
   * Adopts the session of a client that has returned, and runs {@code done} when it is ready to be
   * revived, or has gone. Returns false, and does neither, unless it can be had from a backup now.
   */
  public boolean adoptFor(String holder, ResumeCredentials credentials, Runnable done) {
    Assignment assignment = byNode.get(holder);
    SessionState saved = assignment == null ? null : assignment.saved.get(credentials.client());
    if (assignment == null
        || saved == null
        || !credentials.opens(saved)
        || links.isDraining()
        || !assignment.isShared) {
      return false;
    }
    assignment.quietPolls = 0;
    return assignment.adopt(credentials.client(), done);
  }

  private final class Assignment {
    private final DeadNodes.Death death;
    private final Map<String, SessionState> saved;

    /** The clients that were still listed on the dead node at the last poll, and are not queued. */
    private final Set<String> left;

    private final long openedAt = nodeContext.now();
    private boolean isShared;
    private boolean isDividing;
    private int quietPolls;
    private int idlePolls;
    private int queued;

    /** The adoptions that have begun here and not ended. */
    private int running;

    Assignment(DeadNodes.Death death, Map<String, SessionState> saved) {
      this.death = death;
      this.saved = saved;
      this.left = directory.heldBy(death.peer.id);
    }

    void poll() {
      idlePolls = left.removeIf(this::hasNewNode) ? 0 : idlePolls;
      if (!deadNodes.isCurrent(death) || (left.isEmpty() && queued == 0)) {
        death.adopted = true;
        byNode.remove(death.peer.id, this);
        return;
      }
      AdoptionOrder adoptionOrder = new AdoptionOrder(nodeContext.self(), peers, links);
      isShared = adoptionOrder.isShared;
      if (queued + running > 0) {
        // The others are likely as busy, and announce no client until they have backed it up.
        // Taking their silence for idleness would have each survivor adopt the others' clients too.
        quietPolls = 0;
        idlePolls = 0;
      }
      isDividing |=
          !isShared || quietPolls++ >= QUIET_POLLS || nodeContext.now() - openedAt >= MAX_DELAY;
      if (isDividing) {
        int turn = idlePolls++ / POLLS_PER_RANK;
        left.removeIf(id -> Math.min(adoptionOrder.rank(id), LAST_RANK) <= turn && adoptSoon(id));
      }
      nodeContext.guard().after(POLL_INTERVAL, this::poll);
    }

    private boolean hasNewNode(String id) {
      ClientDirectory.Listing listing = directory.find(id);
      if (listing != null && !listing.isOrphan() && !isLeft(listing)) {
        quietPolls = 0;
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
      Runnable ended =
          () -> {
            running--;
            done.run();
          };
      boolean hasBegun =
          deadNodes.isCurrent(death) && orphans.adopt(death.peer, id, saved.remove(id), ended);
      running += hasBegun ? 1 : 0;
      return hasBegun;
    }
  }
}
