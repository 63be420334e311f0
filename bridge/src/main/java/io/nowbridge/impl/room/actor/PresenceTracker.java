package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.protocol.RoomLines;
import io.nowbridge.impl.protocol.RoomMember;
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
import org.jspecify.annotations.Nullable;

/** Which line each member is attached to, and the presence that follows. None of it is stored. */
final class PresenceTracker {
  private static final EncodedValue NOTHING = new EncodedValue(null);
  private static final long BATCH = 50;
  private static final long COUNT_BATCH = 1_000;

  /** Keeps what a room spends on counts level as it grows. */
  private static final long COUNT_BATCH_FOR_EACH = 10;

  /** After a move, presence waits this long for the members to attach again. */
  private static final long SETTLING = 1_500;

  /** One member. It is away while it has no source. */
  static final class Place {
    final @Nullable String userId;

    /** Its rank in the order of joining, which is the order of the presence list. */
    final long rank;

    @Nullable ChannelId source;

    /** The number of its latest request to join or attach. */
    long number;

    long awaySince;
    EncodedValue data = NOTHING;

    Place(@Nullable String userId, long rank) {
      this.rank = rank;
      this.userId = userId;
    }
  }

  private final int listSize;
  private final TreeMap<String, Place> places = new TreeMap<>();
  private final Map<String, Place> away = new LinkedHashMap<>(2);
  private final Map<ChannelId, Integer> sources = new LinkedHashMap<>(2);
  private final Set<String> changed = new LinkedHashSet<>(2);
  private long dueAt = Long.MAX_VALUE;
  private boolean settling;
  private long dataHeap;

  /** Whether some member may lack the list, so that differences will not do. */
  private boolean listIsStale;

  private int toldCount = -1;
  private long lastRank;
  private boolean someoneWentAway;

  PresenceTracker(int listSize, Collection<RoomMember> members, long now) {
    this.listSize = listSize;
    for (RoomMember member : members) {
      Place place = new Place(member.who().userId(), ++lastRank);
      place.number = member.joinNumber();
      place.awaySince = now;
      places.put(member.id(), place);
      away.put(member.id(), place);
    }
    if (!members.isEmpty() && listSize > 0) {
      settling = true;
      listIsStale = true;
      dueAt = now + SETTLING;
    }
  }

  @Nullable Place find(String id) {
    return places.get(id);
  }

  /** The lines that have members. */
  Set<ChannelId> sources() {
    return sources.keySet();
  }

  Map<String, Place> away() {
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
    listIsStale |= !places.containsKey(member.id()) && changed.contains(member.id());
    Place place =
        places.computeIfAbsent(member.id(), id -> new Place(member.who().userId(), ++lastRank));
    unlink(place);
    place.source = source;
    place.number = request.number();
    sources.merge(source, 1, Integer::sum);
    away.remove(member.id());
    setData(member.id(), request.presence(), now);
    touch(member.id(), now);
    if (settling && away.isEmpty()) {
      dueAt = now;
    }
  }

  void setData(String id, @Nullable Object data, long now) {
    Place place = places.get(id);
    if (place != null) {
      dataHeap -= heapOf(place.data);
      place.data = data == null ? NOTHING : new EncodedValue(data);
      dataHeap += heapOf(place.data);
      touch(id, now);
    }
  }

  void detach(String id, ChannelId source, long now) {
    Place place = places.get(id);
    if (place != null && source.equals(place.source)) {
      unlink(place);
      place.awaySince = now;
      away.put(id, place);
      someoneWentAway = true;
      touch(id, now);
    }
  }

  void detachAll(ChannelId source, long now) {
    if (sources.containsKey(source)) {
      places.keySet().forEach(id -> detach(id, source, now));
    }
  }

  void remove(String id, long now) {
    Place place = places.remove(id);
    if (place != null) {
      dataHeap -= heapOf(place.data);
      unlink(place);
      away.remove(id);
      touch(id, now);
    }
  }

  /** All that a member who starts afresh needs. */
  EncodedValue whole() {
    if (places.size() > listSize) {
      toldCount = toldCount == places.size() ? toldCount : -1;
      return RoomLines.count(places.size());
    }
    // If the room grows back to the count that the others were told, this member must be told too.
    toldCount = -1;
    return RoomLines.everyone(
        places.entrySet().stream()
            .sorted(Comparator.comparingLong(entry -> entry.getValue().rank))
            .map(entry -> describe(entry.getKey(), entry.getValue()))
            .toList());
  }

  /** For a member who comes back, and keeps its list until the others have had time to. */
  EncodedValue wholeOnceSettled() {
    return settling ? NOTHING : whole();
  }

  EncodedValue page(String after, int limit) {
    NavigableMap<String, Place> rest = places.tailMap(after, false);
    return RoomLines.memberPage(
        list(rest, limit), rest.keySet().stream().skip(limit).findAny().isPresent());
  }

  List<Object> list(int limit) {
    return list(places, limit);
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
    if (places.size() > listSize) {
      news = places.size() == toldCount ? null : RoomLines.count(places.size());
    } else {
      news = listIsStale ? whole() : differences();
    }
    listIsStale = places.size() > listSize;
    toldCount = listIsStale ? places.size() : -1;
    changed.clear();
    settling = false;
    dueAt = Long.MAX_VALUE;
    return news;
  }

  private EncodedValue differences() {
    List<Object> present = new ArrayList<>();
    List<String> gone = new ArrayList<>();
    for (String id : changed) {
      Place place = places.get(id);
      if (place == null) {
        gone.add(id);
      } else {
        present.add(describe(id, place));
      }
    }
    return RoomLines.changes(places.size(), present, gone);
  }

  private void touch(String id, long now) {
    if (listSize == 0) {
      return;
    }
    boolean large = places.size() > listSize;
    listIsStale |= large;
    if (!listIsStale) {
      changed.add(id);
    }
    if (!settling) {
      dueAt =
          Math.min(
              dueAt,
              now + (large ? Math.max(COUNT_BATCH, COUNT_BATCH_FOR_EACH * places.size()) : BATCH));
    }
  }

  private void unlink(Place place) {
    if (place.source != null) {
      sources.computeIfPresent(place.source, (key, count) -> count == 1 ? null : count - 1);
      place.source = null;
    }
  }

  private static List<Object> list(Map<String, Place> places, int limit) {
    return places.entrySet().stream()
        .limit(limit)
        .map(entry -> describe(entry.getKey(), entry.getValue()))
        .toList();
  }

  private static Object describe(String id, Place place) {
    return RoomLines.member(id, place.userId, place.source == null, place.data);
  }
}
