package io.nowbridge.cluster.impl;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.stream.Collectors.toSet;

import com.hazelcast.map.IMap;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.logging.Level;
import java.util.logging.Logger;

/**
 * Gives the rooms of a running cluster more backups, when nodes with a higher {@code roomQuorum},
 * or of a release that counts backups, replace the others one by one.
 *
 * <p>Each member raises its own count and notes that in a map. Until all have, writes make do with
 * the old count. Then every value is written once more, because Hazelcast does not fill the new
 * backups by itself. For one thread.
 */
final class BackupCountUpgrade {
  private static final Logger LOG = Logger.getLogger(BackupCountUpgrade.class.getName());

  private final RoomMaps maps;
  private final RoomQuorum quorum;
  private boolean announced;
  private boolean copiesMissing;
  private boolean running;

  BackupCountUpgrade(RoomMaps maps) {
    this.maps = maps;
    this.quorum = maps.quorum;
  }

  /** Call at the start, after a merge, which resets the maps, and when the quorum has grown. */
  void raiseOwnCount() {
    int wanted = quorum.backups();
    int before = Math.min(maps.rooms.raiseBackupCount(wanted), maps.marks.raiseBackupCount(wanted));
    announced = false;
    if (before < wanted && !copiesMissing) {
      LOG.warning(
          ("Rooms have %d copies, and roomQuorum asks for %d. They get the rest once every member"
                  + " of the cluster runs rooms with that quorum")
              .formatted(before + 1, wanted + 1));
      copiesMissing = true;
      quorum.requireBackups(before);
    } else if (!copiesMissing) {
      quorum.requireBackups(wanted);
    }
  }

  /** The note of this member may have been lost with the one that left. */
  void membersChanged() {
    announced = false;
  }

  /** Takes the next step, if there is one. A step that fails is taken again the next time. */
  void advance() {
    if (running || quorum.backups() <= 1 || (announced && !copiesMissing)) {
      return;
    }
    running = true;
    announced = true;
    maps.backupCounts
        .query(this::announceAndCheckOthers)
        .thenCompose(all -> all && copiesMissing ? copyEverything() : completedFuture(null))
        .whenComplete(
            (done, failure) -> {
              running = false;
              if (failure != null) {
                announced = false;
                LOG.log(Level.FINE, "Could not add backups to the rooms yet", failure);
              }
            });
  }

  /** Blocks. Says whether all members make enough backups. */
  private boolean announceAndCheckOthers(IMap<String, byte[]> counts) {
    int wanted = quorum.backups();
    counts.set(maps.localMemberId(), new byte[] {(byte) wanted});
    Set<String> noted = counts.keySet();
    Set<String> members =
        quorum.dataMembers().stream().map(member -> member.getUuid().toString()).collect(toSet());
    noted.stream().filter(id -> !members.contains(id)).forEach(counts::delete);
    return counts.getAll(members).values().stream().filter(count -> count[0] >= wanted).count()
        == members.size();
  }

  private CompletionStage<Void> copyEverything() {
    quorum.requireBackups(quorum.backups());
    return AsyncLoops.each(List.of(maps.rooms, maps.marks), BackedUpMap::rewriteAll)
        .thenRun(
            () -> {
              copiesMissing = false;
              LOG.info("Rooms now have " + (quorum.backups() + 1) + " copies");
            });
  }
}
