package io.nowbridge.impl.transfer;

import io.nowbridge.impl.protocol.ExportLine;
import io.nowbridge.impl.protocol.RoomLogEntry;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** A room on its way into the store, with those of its posts that are not there yet. */
final class ImportedRoom {
  enum Status {
    NEW,
    CLAIMED,
    /** The store has this very room. */
    SKIPPED,
    REFUSED
  }

  final RoomStore.Key key;
  final long line;
  final String incarnation;
  final RoomStore.Owner owner;
  Status status = Status.NEW;

  private final RoomLogEntry.Span span;
  private final long wakeAt;
  private final byte[] snapshot;
  private final List<RoomStore.Post> posts = new ArrayList<>();
  private long nextPost;
  private long lastPostAt;
  private long storedEntries;

  ImportedRoom(ExportLine.Room room, long line, long wakeAt, RoomStore.Owner owner) {
    RoomLogEntry.Snapshot state = room.state();
    this.key = new RoomStore.Key(room.type(), room.id());
    this.line = line;
    this.incarnation = state.incarnation();
    this.owner = owner;
    this.span = state.posts();
    this.wakeAt = wakeAt;
    this.nextPost = span.first();
    // A room without an epoch would take a new incarnation when it is loaded.
    List<RoomLogEntry.Epoch> epochs = List.of(new RoomLogEntry.Epoch(owner.term(), state.seq()));
    this.snapshot =
        new RoomLogEntry(
                owner.term(),
                room.savedAt(),
                room.usedAt(),
                state.seq(),
                List.of(),
                List.of(),
                state.with(span, epochs),
                null,
                false)
            .toBytes();
  }

  int snapshotSize() {
    return snapshot.length;
  }

  boolean isComplete() {
    return nextPost > span.last();
  }

  String missing() {
    return "Expected post " + nextPost + " of the room on line " + line;
  }

  /** Returns the size of the post. */
  int add(ExportLine.Post post) {
    if (post.seq() != nextPost) {
      throw ErrorCodes.malformed(missing());
    }
    if (post.at() < lastPostAt || post.at() > span.lastAt()) {
      throw ErrorCodes.malformed("The time of the post is out of order");
    }
    nextPost++;
    lastPostAt = post.at();
    byte[] bytes = post.toBytes();
    if (status == Status.NEW || status == Status.CLAIMED) {
      posts.add(new RoomStore.Post(post.seq(), post.at(), bytes));
    }
    return bytes.length;
  }

  /**
   * Until the history is complete, the log holds only an entry that no node opens. A complete room
   * that has work to do stays with the import, so that nothing wakes it before the others are
   * there.
   */
  RoomStore.Commit nextCommit() {
    boolean isLast = isComplete();
    long number = storedEntries + 1;
    return new RoomStore.Commit(
        key,
        owner.term(),
        new RoomStore.Entry(number, isLast ? snapshot : RoomLogEntry.partlyImported(owner.term())),
        List.copyOf(posts),
        number,
        0,
        0,
        isLast ? wakeAt : Long.MAX_VALUE,
        isLast && wakeAt == Long.MAX_VALUE ? RoomStore.Then.RELEASE : RoomStore.Then.KEEP);
  }

  void committed() {
    storedEntries++;
    posts.clear();
  }

  /** Whether a log is as this import has left it. */
  boolean continues(List<RoomStore.Entry> log) {
    return log.isEmpty()
        ? storedEntries == 0
        : log.get(0).number() == storedEntries
            && Arrays.equals(log.get(0).bytes(), RoomLogEntry.partlyImported(owner.term()));
  }
}
