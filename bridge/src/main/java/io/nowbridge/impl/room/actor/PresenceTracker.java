package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomMessageEncoder;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.common.ChannelId;
import io.nowbridge.impl.wire.EncodedValue;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** Which channel each member is attached to, and the presence list. None of it is stored. */
final class PresenceTracker {
  private static final EncodedValue NOTHING = new EncodedValue(null);
  private static final long BATCH = 50;
  private static final long COUNT_BATCH = 1_000;

  /** Keeps what a room spends on counts level as it grows. */
  private static final long COUNT_BATCH_FOR_EACH = 10;

  /** After a move, presence waits this long for the members to attach again. */
  private static final long SETTLING = 1_500;

  /** One member. It is away while it has no channel. */
  static final class Attachment {
    final @Nullable String userId;

    /** Its rank in the order of joining, which is the order of the presence list. */
    final long rank;

    @Nullable ChannelId source;

    /** The number of its latest request to join or attach. */
    long number;

    long awaySince;
    EncodedValue data = NOTHING;

    Attachment(@Nullable String userId, long rank) {
      this.rank = rank;
      this.userId = userId;
    }
  }

  private final int listSize;
  private final TreeMap<String, Attachment> attachments = new TreeMap<>();
  private final Map<String, Attachment> away = new LinkedHashMap<>(2);
  private final Map<ChannelId, Integer> sources = new LinkedHashMap<>(2);
  private final Set<String> changed = new LinkedHashSet<>(2);
  private long dueAt = Long.MAX_VALUE;
  private boolean settling;
  private long dataHeap;

  /** Whether some member may lack the list, so that differences will not do. */
  private boolean listIsStale;

  private int sentCount = -1;
  private long lastRank;
  private boolean someoneWentAway;

  PresenceTracker(
      int listSize, Collection<RoomMember> members, ToLongFunction<String> awayFor, long now) {
    this.listSize = listSize;
    for (RoomMember member : members) {
      Attachment attachment = new Attachment(member.identity().userId(), ++lastRank);
      attachment.number = member.joinNumber();
      attachment.awaySince = now - awayFor.applyAsLong(member.id());
      attachments.put(member.id(), attachment);
      away.put(member.id(), attachment);
    }
    if (!members.isEmpty() && listSize > 0) {
      settling = true;
      listIsStale = true;
      dueAt = now + SETTLING;
    }
  }

  @Nullable Attachment find(String id) {
    return attachments.get(id);
  }

  /** The channels that have members. */
  Set<ChannelId> sources() {
    return sources.keySet();
  }

  Map<String, Integer> countByNode() {
    Map<String, Integer> counts = new TreeMap<>();
    sources.forEach((source, count) -> counts.merge(source.node(), count, Integer::sum));
    return counts;
  }

  Map<String, Attachment> away() {
    return away;
  }

  /** Whether a member has gone away since this was last asked. */
  boolean takeWentAway() {
    boolean result = someoneWentAway;
    someoneWentAway = false;
    return result;
  }

  void attach(RoomMember member, ChannelId source, RoomRequest.Opening request, long now) {
    // A page would keep one who left and joined again in its old position in the list.
    listIsStale |= !attachments.containsKey(member.id()) && changed.contains(member.id());
    Attachment attachment =
        attachments.computeIfAbsent(
            member.id(), id -> new Attachment(member.identity().userId(), ++lastRank));
    unlink(attachment);
    attachment.source = source;
    attachment.number = request.number();
    sources.merge(source, 1, Integer::sum);
    away.remove(member.id());
    setData(member.id(), request.presence(), now);
    touch(member.id(), now);
    if (settling && away.isEmpty()) {
      dueAt = now;
    }
  }

  void setData(String id, @Nullable Object data, long now) {
    Attachment attachment = attachments.get(id);
    if (attachment != null) {
      dataHeap -= heapOf(attachment.data);
      attachment.data = data == null ? NOTHING : new EncodedValue(data);
      dataHeap += heapOf(attachment.data);
      touch(id, now);
    }
  }

  void detach(String id, ChannelId source, long now) {
    Attachment attachment = attachments.get(id);
    if (attachment != null && source.equals(attachment.source)) {
      unlink(attachment);
      attachment.awaySince = now;
      away.put(id, attachment);
      someoneWentAway = true;
      touch(id, now);
    }
  }

  void detachAll(ChannelId source, long now) {
    if (sources.containsKey(source)) {
      attachments.keySet().forEach(id -> detach(id, source, now));
    }
  }

  void remove(String id, long now) {
    Attachment attachment = attachments.remove(id);
    if (attachment != null) {
      dataHeap -= heapOf(attachment.data);
      unlink(attachment);
      away.remove(id);
      touch(id, now);
    }
  }

  /** All that a member who starts afresh needs. */
  EncodedValue whole() {
    if (attachments.size() > listSize) {
      sentCount = sentCount == attachments.size() ? sentCount : -1;
      return RoomMessageEncoder.count(attachments.size());
    }
    // If the room grows back to the count that the others were told, this member must be told too.
    sentCount = -1;
    return RoomMessageEncoder.everyone(
        attachments.entrySet().stream()
            .sorted(Comparator.comparingLong(entry -> entry.getValue().rank))
            .map(entry -> describe(entry.getKey(), entry.getValue()))
            .toList());
  }

  /** For a member who comes back, and keeps its list until the others have had time to. */
  EncodedValue wholeOnceSettled() {
    return settling ? NOTHING : whole();
  }

  EncodedValue page(String after, int limit) {
    NavigableMap<String, Attachment> rest = attachments.tailMap(after, false);
    return RoomMessageEncoder.memberPage(
        list(rest, limit), rest.keySet().stream().skip(limit).findAny().isPresent());
  }

  /** The members whose client id or user id is wanted, without their data. */
  List<Object> matching(Predicate<@Nullable String> wanted) {
    List<Object> found = new ArrayList<>();
    attachments.forEach(
        (id, member) -> {
          if (wanted.test(id) || wanted.test(member.userId)) {
            found.add(RoomMessageEncoder.member(id, member.userId, member.source == null, null));
          }
        });
    return found;
  }

  /** Roughly the heap that the members' presence data takes. */
  long heapBytes() {
    return dataHeap;
  }

  private static long heapOf(EncodedValue data) {
    return data.value() == null ? 0 : HeapSize.of(data);
  }

  long dueAt() {
    return dueAt;
  }

  /** What has changed since this was last asked, or null. */
  @Nullable EncodedValue takeChanges() {
    EncodedValue news;
    if (attachments.size() > listSize) {
      news = attachments.size() == sentCount ? null : RoomMessageEncoder.count(attachments.size());
    } else {
      news = listIsStale ? whole() : differences();
    }
    listIsStale = attachments.size() > listSize;
    sentCount = listIsStale ? attachments.size() : -1;
    changed.clear();
    settling = false;
    dueAt = Long.MAX_VALUE;
    return news;
  }

  private EncodedValue differences() {
    List<Object> present = new ArrayList<>();
    List<String> gone = new ArrayList<>();
    for (String id : changed) {
      Attachment attachment = attachments.get(id);
      if (attachment == null) {
        gone.add(id);
      } else {
        present.add(describe(id, attachment));
      }
    }
    return RoomMessageEncoder.changes(attachments.size(), present, gone);
  }

  private void touch(String id, long now) {
    if (listSize == 0) {
      return;
    }
    boolean large = attachments.size() > listSize;
    listIsStale |= large;
    if (!listIsStale) {
      changed.add(id);
    }
    if (!settling) {
      dueAt =
          Math.min(
              dueAt,
              now
                  + (large
                      ? Math.max(COUNT_BATCH, COUNT_BATCH_FOR_EACH * attachments.size())
                      : BATCH));
    }
  }

  private void unlink(Attachment attachment) {
    if (attachment.source != null) {
      sources.computeIfPresent(attachment.source, (key, count) -> count == 1 ? null : count - 1);
      attachment.source = null;
    }
  }

  private static List<Object> list(Map<String, Attachment> attachments, int limit) {
    return attachments.entrySet().stream()
        .limit(limit)
        .map(entry -> describe(entry.getKey(), entry.getValue()))
        .toList();
  }

  private static Object describe(String id, Attachment attachment) {
    return RoomMessageEncoder.member(
        id, attachment.userId, attachment.source == null, attachment.data);
  }
}
