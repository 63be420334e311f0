package io.nowbridge.impl.session;

import io.nowbridge.impl.wire.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The paths at which one page has been sent values that would be lost if this node died now. The
 * page keeps a mark for each among its cursors. A node that takes the session over then sends only
 * those paths again, and not all variables.
 */
final class UnsafePathMarks {
  private static final int MAX_PATHS = 16;
  private static final int MAX_MARKS = 48;
  private static final int MAX_PATH_LENGTH = 200;
  private static final int COSTLY = 64 * 1024;

  /** The {@link DurabilityWatermark round} in which each was last written. */
  private final Map<Path, Long> rounds = new LinkedHashMap<>(4);

  private long costlyRound;

  /** Returns the mark that the page must be sent before the message, if it lacks one. */
  @Nullable Path add(Path path, int messageSize, Long round) {
    costlyRound = messageSize >= COSTLY ? round : costlyRound;
    if (rounds.replace(path, round) != null) {
      return null;
    }
    Path mark = widened(path, rounds.size());
    return rounds.put(mark, round) == null ? mark : null;
  }

  /**
   * The path to mark. The fuller the table, the shorter the path, so that the table stays small.
   */
  static Path widened(Path path, int tableSize) {
    int size = tableSize < MAX_PATHS ? path.size() : tableSize < MAX_MARKS ? 1 : 0;
    int length = 0;
    for (int i = 0; i < Math.min(size, path.size()); i++) {
      length += 1 + path.key(i).length();
      if (length > MAX_PATH_LENGTH) {
        return path.prefix(i);
      }
    }
    return path.prefix(Math.min(size, path.size()));
  }

  /** Whether an early ping would spare the page a large download, should this node die. */
  boolean isWorthClearing(long safeRound) {
    return costlyRound > 0 && costlyRound <= safeRound;
  }

  /** Forgets the marks that are safe now, and returns the others. */
  Set<Path> keepUnsafe(long safeRound) {
    rounds.values().removeIf(round -> round <= safeRound);
    costlyRound = costlyRound <= safeRound ? 0 : costlyRound;
    return rounds.keySet();
  }
}
