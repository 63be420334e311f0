package io.nowbridge.impl.room.listing;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.Listing;
import io.nowbridge.impl.room.common.InternalCall;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.room.common.ServerRoomInvoker;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The lists of rooms that this node's pages follow. A page's request waits here until its list
 * changes. The node polls each type's directory, and reads its lists again when that has changed.
 * Used under the lock.
 */
final class LiveLists {
  private static final long POLL = 200;
  private static final long LONGEST_WAIT = 15_000;

  /** A list stays this long without a request, since its pages ask again after each answer. */
  private static final long LINGER = 2_000;

  /** With more lists of one type than this, they take turns. */
  private static final int READS_IN_POLL = 200;

  /** An answer may have 200 KB, and its size is not known until it has arrived. */
  private static final int READS_AT_ONCE = 16;

  /** After a change a list rests this long for each page, so its cost does not grow with them. */
  private static final long REST_PER_PAGE = 5;

  private static final int HEAP_PER_LIST = 2_048;

  record Query(Where where, @Nullable String after, int limit) {
    List<@Nullable Object> toArgs() {
      return new Listing.Query(where.toTree(), after, limit).toTree();
    }
  }

  private record Waiter(@Nullable String version, long until, ResultCallback answer) {}

  /** A list at one time. Its version is a digest, so that every node gives the same. */
  private record Content(String version, List<@Nullable Object> items, boolean more) {}

  private static final class LiveList {
    final List<Waiter> waiters = new ArrayList<>();
    @Nullable Content content;

    /** The answer for a page that has the version before the present one. */
    @Nullable EncodedValue changes;

    @Nullable String previousVersion;
    String revision = "";
    boolean isReading;
    long usedAt;
    long restsUntil;
    long heapBytes;
  }

  /** The lists of one type of room, and their reads of its directory. */
  private static final class ListsOfType {
    final Map<Query, LiveList> lists = new LinkedHashMap<>();
    final ArrayDeque<Runnable> waitingReads = new ArrayDeque<>();
    int runningReads;
    boolean isStartingReads;

    /** A poll may take as long as the directory's move. */
    boolean isPolling;

    void startReads() {
      // A read that fails at once comes back here, and a long queue would overflow the stack.
      if (!isStartingReads) {
        isStartingReads = true;
        try {
          while (runningReads < READS_AT_ONCE && !waitingReads.isEmpty()) {
            runningReads++;
            waitingReads.remove().run();
          }
        } finally {
          isStartingReads = false;
        }
      }
    }
  }

  private final NodeContext nodeContext;
  private final ServerRoomInvoker rooms;
  private final BooleanSupplier isDraining;
  private final MemoryBudget budget;
  private final Map<String, ListsOfType> byType = new HashMap<>();
  private long heapBytes;

  LiveLists(NodeContext nodeContext, ServerRoomInvoker rooms, BooleanSupplier isDraining) {
    this.nodeContext = nodeContext;
    this.rooms = rooms;
    this.isDraining = isDraining;
    this.budget = nodeContext.memory().rooms;
  }

  void follow(
      String type, Query query, @Nullable String version, long timeout, ResultCallback answer) {
    assert LockAssertions.isExclusive();
    LiveList list = byType.containsKey(type) ? ofType(type).lists.get(query) : null;
    if (list == null) {
      if (!budget.admitsNew()) {
        throw budget.refuse("more lists of rooms");
      }
      if (!byType.containsKey(type)) {
        nodeContext.guard().after(POLL, () -> tick(type));
      }
      list = new LiveList();
      byType.computeIfAbsent(type, it -> new ListsOfType()).lists.put(query, list);
      resize(list, HEAP_PER_LIST);
    }
    list.waiters.add(
        new Waiter(version, nodeContext.now() + Math.min(LONGEST_WAIT, timeout / 2), answer));
    if (list.content == null) {
      read(type, query, list);
    } else if (!list.content.version.equals(version)) {
      answerWaiters(list, false);
    }
  }

  private ListsOfType ofType(String type) {
    return Objects.requireNonNull(byType.get(type));
  }

  private void tick(String type) {
    ListsOfType ofType = ofType(type);
    Map<Query, LiveList> lists = ofType.lists;
    lists.values().forEach(list -> answerWaiters(list, isDraining.getAsBoolean()));
    lists.values().removeIf(this::dropIfUnused);
    if (lists.isEmpty()) {
      byType.remove(type);
      return;
    }
    nodeContext.guard().after(POLL, () -> tick(type));
    if (!ofType.isPolling) {
      ofType.isPolling = true;
      call(
          type,
          InternalCall.REVISION,
          List.of(),
          (revision, error) -> {
            ofType.isPolling = false;
            if (error == null) {
              readOutdated(type, lists, String.valueOf(EncodedValue.treeOf(revision)));
            }
          });
    }
  }

  private void readOutdated(String type, Map<Query, LiveList> lists, String revision) {
    List<Query> outdated =
        lists.entrySet().stream()
            .filter(it -> !it.getValue().revision.equals(revision))
            .filter(it -> it.getValue().content != null && isUsed(it.getValue()))
            .limit(READS_IN_POLL)
            .map(Map.Entry::getKey)
            .toList();
    for (Query query : outdated) {
      // It goes to the back, so that the others get their turn.
      LiveList list = Objects.requireNonNull(lists.remove(query));
      lists.put(query, list);
      read(type, query, list);
    }
  }

  private void read(String type, Query query, LiveList list) {
    if (list.isReading) {
      return;
    }
    list.isReading = true;
    ListsOfType ofType = ofType(type);
    ResultCallback answer =
        (value, error) -> {
          list.isReading = false;
          ofType.runningReads--;
          if (error == null) {
            update(list, Listing.Page.read(EncodedValue.treeOf(value)));
            answerWaiters(list, false);
          } else if (list.content == null) {
            fail(list, error);
          }
          ofType.startReads();
        };
    ofType.waitingReads.add(() -> call(type, InternalCall.FIND, query.toArgs(), answer));
    ofType.startReads();
  }

  private void fail(LiveList list, NowException error) {
    List<Waiter> failed = List.copyOf(list.waiters);
    list.waiters.clear();
    failed.forEach(waiter -> waiter.answer.fail(error));
  }

  /** All lists together count as one holder, so that they leave most of the budget to rooms. */
  private void update(LiveList list, Listing.Page page) {
    list.revision = page.revision();
    List<@Nullable Object> items = page.items();
    String version = UUID.nameUUIDFromBytes(WireJsonWriter.line(items, page.more())).toString();
    Content old = list.content;
    if (old != null && old.version.equals(version)) {
      return;
    }
    long size = HEAP_PER_LIST + 2 * HeapSize.of(items);
    if (!fits(list, size)) {
      forgetUnfollowed();
    }
    if (!fits(list, size)) {
      // Its pages ask again after a pause, and must not be given the outdated items then.
      forgetContent(list);
      fail(list, budget.refuse("more lists of rooms"));
      return;
    }
    list.content = new Content(version, items, page.more());
    if (old != null) {
      Set<@Nullable Object> unchanged = new HashSet<>(old.items);
      List<@Nullable Object> changes = new ArrayList<>(items);
      changes.replaceAll(item -> unchanged.contains(item) ? Trees.asMap(item).get("id") : item);
      list.previousVersion = old.version;
      list.changes = encode(list.content, changes);
    }
    resize(list, size);
  }

  private boolean fits(LiveList list, long size) {
    return size <= list.heapBytes || budget.isFairShare(heapBytes + size - list.heapBytes);
  }

  /** Lists that only linger must not crowd out those that pages wait for. */
  private void forgetUnfollowed() {
    byType.values().stream()
        .flatMap(ofType -> ofType.lists.values().stream())
        .filter(list -> list.waiters.isEmpty() && nodeContext.now() - list.usedAt > POLL)
        .forEach(this::forgetContent);
  }

  private void forgetContent(LiveList list) {
    list.content = null;
    list.changes = null;
    list.previousVersion = null;
    resize(list, HEAP_PER_LIST);
  }

  private void answerWaiters(LiveList list, boolean all) {
    Content content = list.content;
    if (content == null || list.waiters.isEmpty()) {
      return;
    }
    long now = nodeContext.now();
    list.usedAt = now;
    boolean rests = now < list.restsUntil;
    Predicate<Waiter> isOutdated =
        waiter -> waiter.version != null && !content.version.equals(waiter.version);
    Predicate<Waiter> isDue =
        waiter ->
            all
                || waiter.until <= now
                || waiter.version == null
                || (!rests && isOutdated.test(waiter));
    List<Waiter> due = list.waiters.stream().filter(isDue).toList();
    list.waiters.removeIf(isDue);
    long rest = REST_PER_PAGE * due.stream().filter(isOutdated).count();
    if (!rests && rest > POLL) {
      list.restsUntil = now + rest;
    }
    EncodedValue whole = null;
    for (Waiter waiter : due) {
      if (content.version.equals(waiter.version)) {
        waiter.answer.succeed(
            encode(
                content, content.items.stream().map(item -> Trees.asMap(item).get("id")).toList()));
      } else if (waiter.version != null && waiter.version.equals(list.previousVersion)) {
        waiter.answer.succeed(list.changes);
      } else {
        whole = whole != null ? whole : encode(content, content.items);
        waiter.answer.succeed(whole);
      }
    }
  }

  private boolean isUsed(LiveList list) {
    return !list.waiters.isEmpty() || nodeContext.now() - list.usedAt < LINGER;
  }

  private boolean dropIfUnused(LiveList list) {
    boolean isUnused = !list.isReading && !isUsed(list);
    if (isUnused) {
      resize(list, 0);
    }
    return isUnused;
  }

  private void resize(LiveList list, long size) {
    budget.add(size - list.heapBytes);
    heapBytes += size - list.heapBytes;
    list.heapBytes = size;
  }

  private void call(
      String type, InternalCall call, List<@Nullable Object> args, ResultCallback answer) {
    rooms.call(
        RoomType.directoryOf(type),
        call.path,
        args,
        nodeContext.options().getCallTimeout(),
        answer);
  }

  private static EncodedValue encode(Content content, List<? extends @Nullable Object> items) {
    Map<String, Object> answer = new LinkedHashMap<>();
    answer.put("version", content.version);
    answer.put("more", content.more);
    answer.put("items", items);
    return new EncodedValue(answer);
  }
}
