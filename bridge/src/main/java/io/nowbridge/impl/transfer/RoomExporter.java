package io.nowbridge.impl.transfer;

import static io.nowbridge.impl.transfer.StoreCalls.await;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.ExportLine;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomLogEntry;
import io.nowbridge.impl.room.actor.ReplayedRoomLog;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;

/** Writes one export. It only reads the store, and holds a few rooms and a page of posts. */
public final class RoomExporter {
  private static final Logger LOG = LoggerFactory.getLogger(RoomExporter.class);
  private static final int IDS_AT_ONCE = 1_000;
  private static final int ROOMS_AT_ONCE = 8;
  private static final int POSTS_AT_ONCE = 100;

  private final RoomStore store;
  private final NodeContext nodeContext;
  private final OutputStream out;
  private final long startedAt;
  private long rooms;
  private long changed;

  public RoomExporter(RoomStore store, NodeContext nodeContext, OutputStream out) {
    this.store = store;
    this.nodeContext = nodeContext;
    this.out = out;
    this.startedAt = nodeContext.machine().wallTime();
  }

  /** Directories come first, because an import must know of each before the rooms that it lists. */
  public void run() throws IOException {
    List<String> types =
        await(store.types()).stream()
            .sorted(
                Comparator.comparing((String type) -> !RoomType.isDirectory(type))
                    .thenComparing(Comparator.naturalOrder()))
            .toList();
    write(new ExportLine.Header());
    for (String type : types) {
      List<String> ids = List.of();
      do {
        ids = await(store.ids(type, ids.isEmpty() ? null : ids.get(ids.size() - 1), IDS_AT_ONCE));
        writeRooms(ids.stream().map(id -> new RoomStore.Key(type, id)).toList());
      } while (ids.size() == IDS_AT_ONCE);
    }
    write(new ExportLine.End(rooms, changed));
  }

  private void writeRooms(List<RoomStore.Key> keys) throws IOException {
    for (int from = 0; from < keys.size(); from += ROOMS_AT_ONCE) {
      List<RoomStore.Key> some = keys.subList(from, Math.min(keys.size(), from + ROOMS_AT_ONCE));
      List<RoomStore.Stored> stored = StoreCalls.awaitEach(some, store::read);
      for (int i = 0; i < some.size(); i++) {
        writeRoom(some.get(i), stored.get(i));
      }
    }
  }

  private void writeRoom(RoomStore.Key key, RoomStore.Stored stored) throws IOException {
    if (stored.log().isEmpty()) {
      changed++;
      return;
    }
    ReplayedRoomLog room;
    try {
      room = ReplayedRoomLog.of(key, stored.log(), nodeContext.memory());
    } catch (NowException e) {
      LOG.warn("The export lacks the room " + RoomErrors.name(key) + ": " + e.getMessage());
      write(new ExportLine.Unreadable(key.type(), key.id(), Objects.toString(e.getMessage())));
      return;
    }
    RoomLogEntry.Span span = room.snapshot().posts();
    List<RoomStore.Post> newest = posts(key, span.first(), span.last() + 1);
    long first = newest.isEmpty() ? span.last() + 1 : newest.get(0).number();
    long newestFrom = first;
    if (newest.size() == POSTS_AT_ONCE) {
      first = oldestPost(key, span.first(), first);
    }
    RoomLogEntry.Span kept = new RoomLogEntry.Span(first, span.last(), span.lastAt());
    write(
        new ExportLine.Room(
            key.type(),
            key.id(),
            room.usedAt(),
            room.savedAt(),
            stored.wakeAt(),
            room.snapshot().with(kept, List.of())));
    PostWriter history = new PostWriter(first);
    while (history.next < newestFrom) {
      long before = Math.min(newestFrom, history.next + POSTS_AT_ONCE);
      history.writeUpTo(before, posts(key, history.next, before));
    }
    history.writeUpTo(span.last() + 1, newest);
    rooms++;
    changed += history.hasGap || (room.savedAt() >= startedAt && mayHaveChanged(stored)) ? 1 : 0;
  }

  /** A commit without turns changes nothing, unless it hides earlier ones that it has dropped. */
  private boolean mayHaveChanged(RoomStore.Stored stored) {
    List<RoomLogEntry> since =
        stored.log().stream()
            .map(entry -> RoomLogEntry.fromBytes(entry.bytes()))
            .filter(record -> record.at() >= startedAt)
            .toList();
    return since.size() == stored.log().size()
        || since.stream().anyMatch(record -> !record.turns().isEmpty());
  }

  /** The newest page of a range. */
  private List<RoomStore.Post> posts(RoomStore.Key key, long from, long before) {
    return from >= before
        ? List.of()
        : await(store.posts(key, before, (int) Math.min(POSTS_AT_ONCE, before - from))).stream()
            .filter(post -> post.number() >= from)
            .toList();
  }

  /** A store reads only backwards, and a room does not note what its limits have trimmed. */
  private long oldestPost(RoomStore.Key key, long lowest, long known) {
    long low = lowest;
    long high = known;
    while (low < high) {
      long middle = low + (high - low) / 2;
      if (posts(key, middle, middle + 1).isEmpty()) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  private void write(ExportLine line) throws IOException {
    out.write(WireJsonWriter.value(line.toTree()));
    out.write('\n');
  }

  /** Writes posts without gaps in their numbers, even if the room trims some meanwhile. */
  private final class PostWriter {
    long next;
    boolean hasGap;
    private long lastAt;

    PostWriter(long first) {
      next = first;
    }

    void writeUpTo(long before, List<RoomStore.Post> page) throws IOException {
      for (RoomStore.Post post : page) {
        fillUpTo(post.number());
        lastAt = post.at();
        write(
            new ExportLine.Post(
                next++, lastAt, RoomEffect.Post.fromBytes(post.number(), lastAt, post.bytes())));
      }
      fillUpTo(before);
    }

    private void fillUpTo(long before) throws IOException {
      while (next < before) {
        hasGap = true;
        write(new ExportLine.Post(next++, lastAt, null));
      }
    }
  }
}
