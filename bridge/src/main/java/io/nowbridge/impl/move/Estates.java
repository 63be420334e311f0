package io.nowbridge.impl.move;

import io.nowbridge.impl.directory.Roster;
import io.nowbridge.impl.link.Links;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.Proof;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.runtime.Slices;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/**
 * Divides the sessions of dead nodes among the survivors, each of which has read them all. A client
 * that returns is adopted by the node that it reaches. When they have stopped coming, each node
 * adopts its share of the rest. {@link Claims} settles it if two adopt the same.
 */
public final class Estates {
  private static final Logger LOG = LoggerFactory.getLogger(Estates.class);

  /** Waits are counted in looks, so that a loop that was held up does not take that for quiet. */
  private static final long LOOK_INTERVAL = 250;

  private static final int QUIET_LOOKS = 2;

  /** What is addressed to a client waits for its adoption, so returns put that off no longer. */
  private static final long MAX_DELAY = 8_000;

  /** Each survivor in turn gives those before it this long, from when they last adopted any. */
  private static final int LOOKS_PER_RANK = 6;

  /** The last turn must come before the dead node's journal is forgotten. */
  private static final int LAST_RANK = 3;

  private final Basics basics;
  private final Peers peers;
  private final Links links;
  private final Roster roster;
  private final Deaths deaths;
  private final Orphans orphans;
  private final Slices slices;
  private final Map<String, Estate> byNode = new HashMap<>();

  public Estates(
      Basics basics, Peers peers, Links links, Roster roster, Deaths deaths, Orphans orphans) {
    this.basics = basics;
    this.peers = peers;
    this.links = links;
    this.roster = roster;
    this.deaths = deaths;
    this.orphans = orphans;
    this.slices = new Slices(basics.turns());
  }

  /** Whether the roster still has clients on a dead node, and this one has yet to see to them. */
  boolean isOwed(Deaths.Death death) {
    return !death.adopted && roster.holdsAny(death.peer.id);
  }

  void open(Deaths.Death death, Map<String, SessionState> saved) {
    Estate estate = new Estate(death, saved);
    byNode.put(death.peer.id, estate);
    LOG.info("The survivors take over " + estate.left.size() + " clients of " + death.peer);
    estate.look();
  }

  /**
   * Adopts the session of a client that has returned, and runs {@code done} when it is ready to be
   * revived, or has gone. Returns false, and does neither, unless it can be had from a backup now.
   */
  public boolean adoptFor(String holder, Proof proof, Runnable done) {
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
    private final Deaths.Death death;
    private final Map<String, SessionState> saved;

    /** The clients that were listed on the dead node at the last look, and are not in a slice. */
    private final Set<String> left;

    private final long openedAt = basics.now();
    private boolean isShared;
    private boolean isDividing;
    private int quietLooks;
    private int idleLooks;
    private int queued;

    Estate(Deaths.Death death, Map<String, SessionState> saved) {
      this.death = death;
      this.saved = saved;
      this.left = roster.heldBy(death.peer.id);
    }

    void look() {
      idleLooks = left.removeIf(this::hasFoundHome) ? 0 : idleLooks;
      if (!deaths.isCurrent(death) || (left.isEmpty() && queued == 0)) {
        death.adopted = true;
        byNode.remove(death.peer.id, this);
        return;
      }
      Succession succession = new Succession(basics.self(), peers, links);
      isShared = succession.isShared;
      isDividing |=
          !isShared || quietLooks++ >= QUIET_LOOKS || basics.now() - openedAt >= MAX_DELAY;
      if (isDividing) {
        int turn = idleLooks++ / LOOKS_PER_RANK;
        left.removeIf(id -> Math.min(succession.rank(id), LAST_RANK) <= turn && adoptSoon(id));
      }
      basics.turns().after(LOOK_INTERVAL, this::look);
    }

    private boolean hasFoundHome(String id) {
      Roster.Listing listing = roster.find(id);
      if (listing != null && !listing.isOrphan() && !isLeft(listing)) {
        quietLooks = 0;
      }
      return listing == null || !isLeft(listing);
    }

    private boolean isLeft(Roster.Listing listing) {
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
      return deaths.isCurrent(death) && orphans.adopt(death.peer, id, saved.remove(id), done);
    }
  }
}
