package io.nowbridge.impl.store;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Keeps rooms on the heap. It answers at once and in a fixed order, and uses no thread and no
 * clock, so a simulation can run on it.
 */
public final class MemoryRoomStore implements RoomStore {
  private static final int ROOM_OVERHEAD = 512;
  private static final int ITEM_OVERHEAD = 112;
  private static final Comparator<StoredRoom> BY_WAKE_TIME =
      Comparator.<StoredRoom>comparingLong(room -> room.wakeAt)
          .thenComparing(room -> room.key.type())
          .thenComparing(room -> room.key.id());

  private final Map<Key, StoredRoom> rooms = new LinkedHashMap<>();
  private final Map<String, NavigableSet<StoredRoom>> sleepersByType = new TreeMap<>();

  /** The ids of the rooms that have an entry. */
  private final Map<String, NavigableSet<String>> idsByType = new TreeMap<>();

  @GuardedBy("this")
  private final Map<String, Long> beats = new TreeMap<>();

  @GuardedBy("this")
  private long lastBeat;

  private final AtomicLong heapBytes = new AtomicLong();

  private static final class StoredRoom {
    final Key key;
    final Deque<Entry> log = new ArrayDeque<>(1);
    final NavigableMap<Long, Post> posts = new TreeMap<>();
    @Nullable Owner owner;
    long wakeAt;
    long heapBytes;

    StoredRoom(Key key) {
      this.key = key;
      this.heapBytes = ROOM_OVERHEAD + 2L * key.id().length();
    }

    long lastEntry() {
      return log.isEmpty() ? 0 : log.getLast().number();
    }

    void append(Commit commit) {
      log.add(commit.entry());
      heapBytes += weigh(commit.entry().bytes());
      while (log.getFirst().number() < commit.keepEntriesFrom()) {
        heapBytes -= weigh(log.removeFirst().bytes());
      }
      commit.amendments().forEach(this::amend);
      for (Post post : commit.posts()) {
        posts.put(post.number(), post);
        heapBytes += weigh(post.bytes());
      }
      while (!posts.isEmpty() && !commit.keeps(posts.firstEntry().getValue())) {
        heapBytes -= weigh(posts.pollFirstEntry().getValue().bytes());
      }
      wakeAt = commit.wakeAt();
    }

    private void amend(Amendment amendment) {
      Post old = posts.get(amendment.number());
      if (old != null) {
        posts.put(old.number(), new Post(old.number(), old.at(), amendment.bytes()));
        heapBytes += weigh(amendment.bytes()) - weigh(old.bytes());
      }
    }
  }

  @Override
  public String identity() {
    return "memory";
  }

  @Override
  public synchronized CompletionStage<Claim> claim(
      Key key, Owner claimant, @Nullable String replacing) {
    StoredRoom room = rooms.computeIfAbsent(key, this::create);
    if (room.owner != null && !room.owner.yieldsTo(claimant, replacing)) {
      return completedFuture(new Claim(room.owner, List.of()));
    }
    sleepers(key.type()).remove(room);
    room.owner = claimant;
    return completedFuture(new Claim(claimant, List.copyOf(room.log)));
  }

  @Override
  public synchronized CompletionStage<List<Boolean>> commit(List<Commit> commits) {
    return completedFuture(commits.stream().map(this::apply).toList());
  }

  @Override
  public synchronized CompletionStage<List<Post>> posts(Key key, long before, int limit) {
    List<Post> page = new ArrayList<>();
    StoredRoom room = rooms.get(key);
    if (room != null) {
      for (Post post : room.posts.headMap(before, false).descendingMap().values()) {
        if (page.size() >= limit) {
          break;
        }
        page.add(post);
      }
    }
    Collections.reverse(page);
    return completedFuture(page);
  }

  @Override
  public synchronized CompletionStage<List<String>> ids(
      String type, @Nullable String after, int limit) {
    NavigableSet<String> all = idsByType.getOrDefault(type, Collections.emptyNavigableSet());
    Set<String> following = after == null ? all : all.tailSet(after, false);
    List<String> page = new ArrayList<>();
    // A stream would first count the whole tail.
    for (String id : following) {
      if (page.size() >= limit) {
        break;
      }
      page.add(id);
    }
    return completedFuture(page);
  }

  @Override
  public synchronized CompletionStage<Set<String>> types() {
    return completedFuture(new TreeSet<>(idsByType.keySet()));
  }

  @Override
  public synchronized CompletionStage<Stored> read(Key key) {
    StoredRoom room = rooms.get(key);
    return completedFuture(
        room == null ? Stored.NOTHING : new Stored(room.wakeAt, List.copyOf(room.log)));
  }

  @Override
  public synchronized CompletionStage<List<Key>> due(Set<String> types, long time, int limit) {
    List<StoredRoom> found = new ArrayList<>();
    for (String type : types) {
      sleepers(type).stream()
          .takeWhile(room -> room.wakeAt <= time)
          .limit(limit)
          .forEach(found::add);
    }
    return completedFuture(
        found.stream().sorted(BY_WAKE_TIME).limit(limit).map(room -> room.key).toList());
  }

  @Override
  public synchronized CompletionStage<Map<String, Long>> beat(String node) {
    beats.put(node, ++lastBeat);
    return completedFuture(new TreeMap<>(beats));
  }

  @Override
  public synchronized CompletionStage<Void> disown(String node) {
    for (StoredRoom room : rooms.values()) {
      if (room.owner != null && room.owner.node().equals(node)) {
        release(room);
      }
    }
    beats.remove(node);
    return completedFuture(null);
  }

  @Override
  public long heapBytes(long limit) {
    return heapBytes.get();
  }

  @Override
  public void close() {}

  private StoredRoom create(Key key) {
    StoredRoom room = new StoredRoom(key);
    heapBytes.addAndGet(room.heapBytes);
    return room;
  }

  private static long weigh(byte[] item) {
    return (long) ITEM_OVERHEAD + item.length;
  }

  private boolean apply(Commit commit) {
    StoredRoom room = rooms.get(commit.key());
    if (room == null || room.owner == null || !room.owner.term().equals(commit.term())) {
      return false;
    }
    if (commit.entry().number() != room.lastEntry() + 1) {
      return commit.entry().number() == room.lastEntry();
    }
    if (room.log.isEmpty()) {
      idsOf(room.key.type()).add(room.key.id());
    }
    long before = room.heapBytes;
    room.append(commit);
    heapBytes.addAndGet((commit.then() == Then.REMOVE ? 0 : room.heapBytes) - before);
    switch (commit.then()) {
      case KEEP -> {}
      case RELEASE -> release(room);
      case REMOVE -> {
        rooms.remove(room.key);
        idsOf(room.key.type()).remove(room.key.id());
      }
    }
    return true;
  }

  private void release(StoredRoom room) {
    room.owner = null;
    if (room.wakeAt != Long.MAX_VALUE) {
      sleepers(room.key.type()).add(room);
    }
  }

  /** The rooms that have no owner and a time to wake. */
  private NavigableSet<StoredRoom> sleepers(String type) {
    return sleepersByType.computeIfAbsent(type, absent -> new TreeSet<>(BY_WAKE_TIME));
  }

  private NavigableSet<String> idsOf(String type) {
    return idsByType.computeIfAbsent(type, absent -> new TreeSet<>());
  }
}
