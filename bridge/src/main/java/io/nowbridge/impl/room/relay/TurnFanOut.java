package io.nowbridge.impl.room.relay;

import io.nowbridge.impl.protocol.CompactTurns;
import io.nowbridge.impl.protocol.RoomMessageEncoder;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.session.EncodedMessage;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Gives a room's turns to the members on this node, each in its own encoding. Used under the lock.
 */
final class TurnFanOut {
  private final RoomMessageEncoder lines;
  private final MemoryBudget budget;
  private final CompactTurns compactTurns = new CompactTurns();

  TurnFanOut(RoomMessageEncoder lines, MemoryBudget budget) {
    this.lines = lines;
    this.budget = budget;
  }

  /** Empties the table of paths, which a member that has just arrived lacks. */
  void forgetPaths() {
    budget.add(-compactTurns.heapBytes());
    compactTurns.clear();
  }

  /** Encodes a turn once, and once more for each member that it sends something of its own. */
  void show(RoomOutput.Turn turn, Collection<RelayedCaller> callers, long alias) {
    assert LockAssertions.isExclusive();
    List<MemberCursor> plain = new ArrayList<>();
    List<MemberCursor> compact = new ArrayList<>();
    for (RelayedCaller caller : callers) {
      if (caller.cursor != null && caller.cursor.live) {
        (caller.cursor.compact ? compact : plain).add(caller.cursor);
      }
    }
    if (!plain.isEmpty()) {
      show(turn, plain, member -> lines.turn(turn, member));
    }
    if (!compact.isEmpty()) {
      long before = compactTurns.heapBytes();
      CompactTurns.Packed packed = compactTurns.pack(turn, budget.cacheAllowance());
      budget.add(compactTurns.heapBytes() - before);
      show(turn, compact, member -> packed.encode(alias, member));
    }
  }

  private interface Encoder {
    byte @Nullable [] encode(@Nullable String member);

    default @Nullable EncodedMessage messageFor(@Nullable String member) {
      byte[] bytes = encode(member);
      return bytes == null ? null : EncodedMessage.of(bytes);
    }
  }

  private static void show(RoomOutput.Turn turn, List<MemberCursor> members, Encoder encoder) {
    Set<String> addressees = turn.addressees();
    EncodedMessage common = encoder.messageFor(null);
    long lastPost = turn.lastPost();
    for (MemberCursor member : members) {
      String id = member.session.id();
      member.show(turn, lastPost, addressees.contains(id) ? encoder.messageFor(id) : common);
    }
  }
}
