package io.nowbridge.impl.move;

import io.nowbridge.impl.directory.FunctionChangeLog;
import io.nowbridge.impl.directory.GroupLayers;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.Cursors;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.HybridClock;
import io.nowbridge.impl.wire.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/**
 * Works out where the copy of the variables that a moved page has may differ from the server's.
 *
 * <p>There are four reasons why it may:
 *
 * <ul>
 *   <li>A variable was written since. The layers list their writes after the page's cursors.
 *   <li>A function came or went. Each ping gives the page a digest of the functions that the groups
 *       show. A node keeps its last changes of functions with the digest before each, and so can
 *       tell which came after the page's.
 *   <li>The page got a value that died with its node. Before a node sends a write at some path, it
 *       has the page put a mark for that path among its cursors. The first ping after the write is
 *       safe takes the mark out again.
 *   <li>The page wrote something that was refused, or that crossed a write of the server, and may
 *       not have been sent the right value yet. The session's backup notes each such key.
 * </ul>
 *
 * <p>A page that comes from a node of the first release has neither digest nor marks, and is sent
 * everything.
 */
public final class StalePaths {
  /** A page with more marks than any node sends is given everything. */
  private static final int MAX_MARKS = 256;

  /** How late the last write of a node that is gone may have reached the others. */
  private static final long LAG = 10_000 * HybridClock.PER_MILLI;

  private final String self;
  private final Peers peers;
  private final GroupLayers layers;
  private final FunctionChangeLog functions;

  public StalePaths(String self, Peers peers, GroupLayers layers, FunctionChangeLog functions) {
    this.self = self;
    this.peers = peers;
    this.layers = layers;
    this.functions = functions;
  }

  /** The paths, which include the root if the page must be sent everything. */
  Set<Path> of(SessionState state, Cursors seen) {
    Long digest = seen.stamps().get(Cursors.FUNCTIONS);
    List<FunctionChangeLog.Toggle> toggles = digest == null ? null : functions.since(digest);
    List<Path> marks = seen.marks();
    if (toggles == null || marks.size() > MAX_MARKS) {
      return Set.of(Path.ROOT);
    }
    TreeSet<Path> paths = new TreeSet<>(marks);
    state.applied.forEach(
        (key, stamp) -> {
          Path corrected = Cursors.markedPath(key);
          if (corrected != null && stamp > seen.others()) {
            paths.add(corrected);
          }
        });
    long earliest = earliest(seen) - LAG;
    Set<String> groups = new LinkedHashSet<>();
    state.membershipIntervals().stream()
        .filter(membership -> membership.leftAt() > earliest)
        .forEach(membership -> groups.add(membership.group()));
    toggles.stream()
        .filter(toggle -> groups.contains(toggle.group()))
        .forEach(toggle -> paths.add(toggle.path().prefix(1)));
    for (String group : groups) {
      layers
          .of(group)
          .changesAfter(origin -> cursorOf(origin, seen, earliest))
          .forEach(change -> paths.add(change.path()));
    }
    return paths;
  }

  /** A living node that the page's last one did not name is one whose writes it never got. */
  private long cursorOf(String origin, Cursors seen, long earliest) {
    boolean isLiving = origin.equals(self) || peers.living(origin) != null;
    return seen.stamps().getOrDefault(origin, isLiving ? 0 : earliest);
  }

  private long earliest(Cursors seen) {
    long earliest = Math.min(seen.others(), seen.of(self));
    for (Peer peer : peers.all()) {
      earliest = Math.min(earliest, seen.of(peer.id));
    }
    return earliest;
  }
}
