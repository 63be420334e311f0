package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.room.common.ClusterView;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.room.listing.OwnListing;
import io.nowbridge.impl.room.listing.RoomDirectory;
import io.nowbridge.impl.room.table.SystemTableHost;
import io.nowbridge.impl.room.table.SystemTableWriter;
import io.nowbridge.impl.room.task.RoomTasks;
import io.nowbridge.impl.room.tell.TellInbox;
import io.nowbridge.impl.room.tell.TellOutbox;
import io.nowbridge.impl.runtime.NodeContext;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The parts of a loaded room that are built on its tables. */
final class RoomFeatures {
  final SystemTableHost host;
  final ClusterView cluster;
  final PendingOutcomeCallbacks outcomes;
  final TellOutbox outbox;
  final TellInbox inbox;
  final RoomTasks tasks;
  final OwnListing listing;
  final IdempotencyKeys keys;

  /** Null unless this room is a directory. */
  final @Nullable RoomDirectory directory;

  RoomFeatures(SystemTableHost host, ClusterView cluster, NodeContext nodeContext) {
    this.host = host;
    this.cluster = cluster;
    outcomes = new PendingOutcomeCallbacks(host);
    outbox = new TellOutbox(host, outcomes::refused);
    inbox = new TellInbox(host);
    tasks = new RoomTasks(host, outcomes::ended);
    listing = new OwnListing(host, outbox);
    keys = new IdempotencyKeys(host, nodeContext.memory());
    directory =
        RoomType.isDirectory(host.key().type())
            ? new RoomDirectory(host, outbox, nodeContext)
            : null;
  }

  /** Hears of each change of a table that will be saved. */
  void written(RoomEffect.TableWrite change) {
    switch (change.table()) {
      case TELLS -> outbox.written(change.write());
      case TASKS -> tasks.written(change.write().path().key(0));
      case OUTCOMES -> outcomes.written(change.write().path().key(0));
      default -> {}
    }
  }

  /** Removes what {@code delete} takes away. Tells, receipts and idempotency keys outlive it. */
  void wipe(SystemTableWriter writer) {
    for (RoomTable table : List.of(RoomTable.TASKS, RoomTable.REVEALED)) {
      List.copyOf(host.tables().rows(table).keySet()).forEach(key -> writer.remove(table, key));
    }
    outcomes.dropTasks(writer);
    listing.unlist(writer);
  }

  /** When saved messages are due, which need a commit first. */
  long sendAt() {
    return Math.min(outbox.dueAt(), tasks.dueAt());
  }

  /** When the room has work to do even if nobody calls it. */
  long wakeAt() {
    return Math.min(outbox.wakeAt(), Math.min(tasks.dueAt(), outcomes.dueAt()));
  }

  /** Until when the store must keep the room, however empty it is. */
  long keepUntil() {
    return wakeAt() != Long.MAX_VALUE || listing.isInDirectory()
        ? Long.MAX_VALUE
        : Math.max(inbox.keepUntil(), keys.keepUntil());
  }

  long heapBytes() {
    return outbox.heapBytes() + tasks.heapBytes() + (directory == null ? 0 : directory.heapBytes());
  }
}
