package io.nowbridge.sim.check;

import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.world.SimNode;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One session, as its page and the server's listeners saw it. */
public final class SessionRecord {
  /** How a session ended for its page. */
  public enum Ending {
    LEFT,
    KICKED,
    LOST
  }

  /**
   * A message as it arrived.
   *
   * @param hasState false on a reloaded page that has yet to get its variables
   * @param mark what the page's copy held at that moment under the sender's own mark
   * @param resumedAt when the page had last resumed, or 0
   */
  record Heard(
      IssuedOperation.Send send,
      long at,
      boolean hasState,
      @Nullable Object mark,
      long resumedAt) {}

  /** A run of the {@code onJoin} listener. */
  record Join(String group, SimNode node, long at) {}

  /** The time for which one node held the session. */
  static final class Holding {
    final SimNode node;
    final long from;
    long until = RunHistory.NEVER;

    /** Whether the session ended there, rather than moving on. */
    boolean hasEnded;

    Holding(SimNode node, long from) {
      this.node = node;
      this.from = from;
    }
  }

  private static final long READY_PATIENCE = RunHistory.SECOND * 9 / 10;

  final String id;
  final List<Heard> heard = new ArrayList<>();
  final List<Join> joins = new ArrayList<>();
  final List<Holding> holdings = new ArrayList<>();
  final List<Long> reloads = new ArrayList<>();

  /** The nodes that have learned of its end. */
  final Set<SimNode> endSeenBy = new HashSet<>();

  /** Null if the welcome never reached a page. */
  @Nullable Page page;

  @Nullable Ending ending;

  /** The nodes that were in touch with the one that told the page that the session was lost. */
  Set<SimNode> lostAmong = Set.of();

  /** When that node wrote so, which on a stalled socket is long before the page read it. */
  long lostAt = RunHistory.NEVER;

  /** When a node wrote the last line that the page got in this session. */
  long lastContactAt;

  long endedAt = RunHistory.NEVER;
  long welcomedAt;
  long resumedAt;
  long helloRepeatedAt;
  long readyAt = RunHistory.NEVER;
  long firstDisconnectAt = RunHistory.NEVER;
  int connects;
  int disconnects;

  SessionRecord(String id) {
    this.id = id;
  }

  long openedAt() {
    return holdings.get(0).from;
  }

  /** Whether the page heard "ready" because the session was safe, not because that took long. */
  boolean wasSafeAtReady() {
    return readyAt - welcomedAt < READY_PATIENCE;
  }

  /** Whether a page has it, and has not been told that it is over. */
  boolean isAlive() {
    return page != null && ending == null;
  }

  @Override
  public String toString() {
    return page == null ? id : page + " (" + id + ")";
  }
}
