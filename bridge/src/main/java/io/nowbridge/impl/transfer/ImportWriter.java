package io.nowbridge.impl.transfer;

import static io.nowbridge.impl.transfer.StoreCalls.await;
import static io.nowbridge.impl.transfer.StoreCalls.awaitEach;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomLogEntry;
import io.nowbridge.impl.room.actor.ReplayedRoomLog;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.transfer.ImportedRoom.Status;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/**
 * Writes imported rooms to the store, and never over a room that exists. It owns them as a made-up
 * node that has no heartbeat. So no node wakes them or disowns them, but a call can take one.
 */
final class ImportWriter {
  private static final String NODE = "import";
  private static final int MAX_TRIES = 20;

  /** Few, since the store's rooms may be much larger than the imported ones. */
  private static final int READS_AT_ONCE = 8;

  private final RoomStore store;
  private final NodeContext nodeContext;
  private final ImportReport report;

  ImportWriter(RoomStore store, NodeContext nodeContext, ImportReport report) {
    this.store = store;
    this.nodeContext = nodeContext;
    this.report = report;
  }

  RoomStore.Owner newOwner() {
    return new RoomStore.Owner(NODE, NODE + "." + Secrets.random(nodeContext.machine(), 9));
  }

  /** Stores what has been read of some rooms, which takes about so many bytes. */
  void write(List<ImportedRoom> rooms, long bytes) {
    claimUnlessStored(having(Status.NEW, rooms), bytes);
    List<ImportedRoom> claimed = having(Status.CLAIMED, rooms);
    if (claimed.isEmpty()) {
      return;
    }
    requireSpace(bytes);
    List<Boolean> stored =
        await(store.commit(claimed.stream().map(ImportedRoom::nextCommit).toList()));
    for (int i = 0; i < claimed.size(); i++) {
      ImportedRoom room = claimed.get(i);
      if (!stored.get(i)) {
        takeBackAndCommit(room);
      }
      room.committed();
      report.imported += room.isComplete() ? 1 : 0;
    }
  }

  /** Lets nodes wake the rooms of this import, and of any that broke off before. */
  void releaseAll() {
    for (int tries = 1; ; tries++) {
      try {
        await(store.disown(NODE));
        return;
      } catch (NowException e) {
        // With many rooms this passes the store's deadline, but keeps its progress.
        if (tries == MAX_TRIES) {
          throw e;
        }
      }
    }
  }

  /** It reads first, because a claim would take a running room from its node. */
  private void claimUnlessStored(List<ImportedRoom> rooms, long bytes) {
    for (int from = 0; from < rooms.size(); from += READS_AT_ONCE) {
      List<ImportedRoom> some = rooms.subList(from, Math.min(rooms.size(), from + READS_AT_ONCE));
      List<RoomStore.Stored> stored = awaitEach(some, room -> store.read(room.key));
      for (int i = 0; i < some.size(); i++) {
        settle(some.get(i), judge(some.get(i), stored.get(i).log()));
      }
    }
    List<ImportedRoom> absent = having(Status.NEW, rooms);
    if (!absent.isEmpty()) {
      requireSpace(bytes);
    }
    List<List<RoomStore.Entry>> logs = awaitEach(absent, this::take);
    for (int i = 0; i < absent.size(); i++) {
      ImportedRoom room = absent.get(i);
      List<RoomStore.Entry> log = removeIfPartial(room, logs.get(i));
      settle(room, log.isEmpty() ? Status.CLAIMED : judge(room, log));
    }
  }

  private Status judge(ImportedRoom room, List<RoomStore.Entry> log) {
    if (log.isEmpty() || isPartial(log)) {
      return Status.NEW;
    }
    try {
      ReplayedRoomLog stored = ReplayedRoomLog.of(room.key, log, nodeContext.memory());
      return stored.snapshot().incarnation().equals(room.incarnation)
          ? Status.SKIPPED
          : Status.REFUSED;
    } catch (NowException unreadable) {
      return Status.REFUSED;
    }
  }

  private void settle(ImportedRoom room, Status status) {
    room.status = status;
    if (status == Status.SKIPPED) {
      report.skipped++;
    } else if (status == Status.REFUSED) {
      report.refuse(room.line, room.key, "The store has another room with this id");
    }
  }

  /**
   * A room that an earlier import left unfinished starts again, since the export may be another.
   */
  private List<RoomStore.Entry> removeIfPartial(ImportedRoom room, List<RoomStore.Entry> found) {
    List<RoomStore.Entry> log = found;
    for (int tries = 0; isPartial(log); tries++) {
      requireMoreTries(room, tries);
      RoomStore.Entry entry = new RoomStore.Entry(log.get(0).number() + 1, log.get(0).bytes());
      RoomStore.Commit removal =
          new RoomStore.Commit(
              room.key,
              room.owner.term(),
              entry,
              List.of(),
              entry.number(),
              0,
              0,
              Long.MAX_VALUE,
              RoomStore.Then.REMOVE);
      var unused = await(store.commit(List.of(removal)));
      log = await(take(room));
    }
    return log;
  }

  /** A node takes a room that somebody calls, even if it then cannot open it. */
  private void takeBackAndCommit(ImportedRoom room) {
    int tries = 0;
    do {
      requireMoreTries(room, tries++);
      if (!room.continues(await(take(room)))) {
        throw contested(room);
      }
    } while (!await(store.commit(List.of(room.nextCommit()))).get(0));
  }

  /** Claims a room from whoever has it, and gives its log. */
  private CompletionStage<List<RoomStore.Entry>> take(ImportedRoom room) {
    return store
        .claim(room.key, room.owner, null)
        .thenCompose(
            claim ->
                claim.owner().equals(room.owner)
                    ? CompletableFuture.completedStage(claim)
                    : store.claim(room.key, room.owner, claim.owner().term()))
        .thenApply(
            claim -> {
              if (!claim.owner().equals(room.owner)) {
                throw contested(room);
              }
              return claim.log();
            });
  }

  /** A store on the heap keeps its last quarter for the rooms that it has. */
  private void requireSpace(long bytes) {
    MemoryBudget budget = nodeContext.memory().roomStore;
    // A node that runs no rooms has not begun to measure its store.
    budget.measureWith(() -> store.heapBytes(budget.limit()));
    if (budget.bytes() > 0 && !budget.fits(bytes + budget.limit() / 4)) {
      throw budget.refuse("more imported rooms");
    }
  }

  private static boolean isPartial(List<RoomStore.Entry> log) {
    return !log.isEmpty() && RoomLogEntry.isPartlyImported(log.get(0).bytes());
  }

  private static void requireMoreTries(ImportedRoom room, int tries) {
    if (tries == MAX_TRIES) {
      throw contested(room);
    }
  }

  private static NowException contested(ImportedRoom room) {
    return new NowException(
        ErrorCodes.UNAVAILABLE,
        "A caller or another import is using the room " + RoomErrors.name(room.key));
  }

  private static List<ImportedRoom> having(Status status, List<ImportedRoom> rooms) {
    return rooms.stream().filter(room -> room.status == status).toList();
  }
}
