package io.nowbridge.impl.room.task;

import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.TaskRecords;
import io.nowbridge.impl.room.common.InternalCall;
import io.nowbridge.impl.room.common.RoomMessenger;
import io.nowbridge.impl.room.common.ServerRoomInvoker;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.store.RoomStore;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Knows which nodes offer which tasks, and sends them a room's notices. Used under the lock. */
public final class TaskDispatcher {
  private final RoomMessenger messenger;
  private final ServerRoomInvoker rooms;
  private final Map<String, List<String>> offers = new TreeMap<>();
  private final Set<String> everOffered = new HashSet<>();
  private int turn;

  public TaskDispatcher(RoomMessenger messenger, ServerRoomInvoker rooms) {
    this.messenger = messenger;
    this.rooms = rooms;
  }

  public void offered(String node, List<String> names) {
    assert LockAssertions.isExclusive();
    offers.put(node, names);
    everOffered.addAll(names);
  }

  public void forget(String node) {
    offers.remove(node);
  }

  public boolean wasEverOffered(String name) {
    return everOffered.contains(name);
  }

  /** A notice that is lost or finds no node does no harm, since the room repeats it. */
  public void send(RoomStore.Key room, RoomTasks.Notice notice) {
    assert LockAssertions.isExclusive();
    String node = notice.node();
    if (notice.message() instanceof RoomMessage.TaskReminder reminder) {
      if (node == null) {
        node = choose(reminder.name());
      } else if (messenger.isLost(node)) {
        List<@Nullable Object> report =
            TaskRecords.Report.lost(reminder.task(), Objects.requireNonNull(reminder.run()))
                .toTree();
        rooms.call(
            room,
            InternalCall.END_TASK.path,
            report,
            RoomTasks.CHECK_INTERVAL,
            (value, error) -> {});
        return;
      }
    }
    if (node != null && !messenger.isBusy(node)) {
      messenger.send(node, notice.message());
    }
  }

  private @Nullable String choose(String name) {
    List<String> nodes =
        offers.entrySet().stream()
            .filter(it -> it.getValue().contains(name))
            .map(Map.Entry::getKey)
            .toList();
    return nodes.isEmpty() ? null : nodes.get(Math.floorMod(turn++, nodes.size()));
  }
}
