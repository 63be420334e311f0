package io.nowbridge.deploy.chat;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomListing;
import io.nowbridge.RoomLogic;
import io.nowbridge.Task;
import io.nowbridge.TaskResult;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The room in which the previous release kept its list of channels. It has the channels of that
 * release list themselves, once, and copies the listings to {@code rooms} for that release's pages
 * that are still open. A new installation never uses it.
 */
final class LegacyDirectory implements RoomLogic {
  static final String TYPE = "directory";
  static final String TASK = "listStoredChannels";

  record Entry(String name, int count) {}

  private static final String ID = "all";
  private static final String STARTED = "migrationStarted";
  private static final String FINISHED = "migrationFinished";
  private static final String CURSOR = "migratedUpTo";
  private static final String RETRY = "retry";
  private static final Duration INTERVAL = Duration.ofSeconds(2);
  private static final int BATCH = 200;
  private static final int SHOWN = 30;

  private final Room room;
  private final NowServer server;

  LegacyDirectory(Room room, NowServer server) {
    this.room = room;
    this.server = server;
    room.every(INTERVAL, this::refresh);
  }

  /** Fails while nodes of the previous release are in the cluster. */
  static Future<Void> migrateIfStored(NowServer server) {
    return server
        .storedRooms(TYPE, null, 1)
        .compose(
            ids ->
                ids.isEmpty()
                    ? Future.succeededFuture()
                    : server.room(TYPE, ID).call("migrate", Void.class));
  }

  /** The task: starts a census in one batch of channels. Gives the last id, or null at the end. */
  static Future<@Nullable String> listStoredChannels(NowServer server, Task task) {
    return server
        .storedRooms(Channel.TYPE, task.arg(0, String.class), BATCH)
        .compose(
            ids ->
                Future.all(
                        ids.stream().map(id -> Channel.named(server, id).guestsChanged()).toList())
                    .map(all -> ids.size() < BATCH ? null : ids.get(BATCH - 1)));
  }

  @Override
  public void onJoin(Call join) {
    if (!room.id().equals(ID)) {
      throw new NowException("bad_argument", "The directory is called " + ID);
    }
  }

  @Remote(serverOnly = true)
  public void migrate() {
    if (!is(STARTED)) {
      startBatch();
      room.hidden().set(STARTED, true);
    }
  }

  @Override
  public void onFinished(TaskResult batch) {
    if (batch.error() != null) {
      room.schedule(RETRY, INTERVAL);
      return;
    }
    String last = batch.value(String.class);
    if (last == null) {
      room.hidden().set(FINISHED, true);
    } else {
      room.hidden().set(CURSOR, last);
      startBatch();
    }
  }

  @Override
  public void onAlarm(String key) {
    if (key.equals(RETRY)) { // The previous release may have left an alarm of its own.
      startBatch();
    }
  }

  @Remote(serverOnly = true)
  public void show(List<Entry> rooms) {
    room.set("rooms", rooms);
  }

  private void startBatch() {
    room.start(TASK, room.hidden().get(CURSOR, String.class));
  }

  private void refresh() {
    if (!is(FINISHED)) {
      RollingUpgrade.attempt(this::migrate);
      return;
    }
    Entry[] shown = room.get("rooms", Entry[].class);
    room.afterCommit(
        () ->
            server
                .findRooms(Channel.TYPE, Map.of(), null, BATCH)
                .map(LegacyDirectory::busiest)
                .onSuccess(
                    rooms -> {
                      if (shown == null || !rooms.equals(List.of(shown))) {
                        server.room(TYPE, ID).call("show", Void.class, rooms);
                      }
                    }));
  }

  private static List<Entry> busiest(List<RoomListing> channels) {
    return channels.stream()
        .map(it -> new Entry(it.id(), it.members() + it.summary().getInteger("guests", 0)))
        .sorted(Comparator.comparingInt(Entry::count).reversed())
        .limit(SHOWN)
        .toList();
  }

  private boolean is(String flag) {
    return room.hidden().get(flag, Boolean.class) != null;
  }
}
