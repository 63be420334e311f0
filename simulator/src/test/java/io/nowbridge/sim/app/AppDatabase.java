package io.nowbridge.sim.app;

import io.nowbridge.Post;
import io.nowbridge.impl.protocol.RoomLogEntry;
import io.nowbridge.impl.store.MemoryRoomStore;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Claim;
import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.RoomStore.Owner;
import io.nowbridge.sim.room.StoredEntries;
import io.nowbridge.sim.world.SimNode;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The rooms' store, which tells the run of each step that it takes. It has one version of each
 * room, since R7 and R8 hold only for as long as the store does.
 */
final class AppDatabase {
  private final AppRun run;
  private final RoomStore store = new MemoryRoomStore();

  /** The entries that each stored room has, the library's own rooms included. */
  private final Map<RoomStore.Key, TreeMap<Long, byte[]>> logs = new LinkedHashMap<>();

  /** The rooms whose last commit has not released them, each with the node that made it. */
  private final Map<RoomStore.Key, SimNode> owned = new HashMap<>();

  AppDatabase(AppRun run) {
    this.run = run;
  }

  RoomStore connect(SimNode node) {
    return new Connection(node);
  }

  Set<RoomStore.Key> rooms() {
    return logs.keySet();
  }

  SimNode owner(RoomStore.Key room) {
    return owned.get(room);
  }

  boolean isOwned(RoomStore.Key room) {
    return owned.containsKey(room) && !owned.get(room).host.isDead();
  }

  /** NowBridge's own tables, as a room's last entry has them if that is a snapshot. */
  String snapshotOf(RoomStore.Key room) {
    RoomLogEntry.Snapshot last =
        logs.containsKey(room)
            ? RoomLogEntry.fromBytes(logs.get(room).lastEntry().getValue()).snapshot()
            : null;
    return last == null ? "" : last.tables().toString();
  }

  /** All that is stored of a room. */
  String textOf(RoomStore.Key room) {
    return Stream.concat(
            logs.get(room).values().stream(),
            now(store.posts(room, Long.MAX_VALUE, Integer.MAX_VALUE)).stream()
                .map(RoomStore.Post::bytes))
        .map(bytes -> new String(bytes, StandardCharsets.UTF_8))
        .collect(Collectors.joining());
  }

  private boolean apply(SimNode node, RoomStore.Commit commit) {
    RoomStore.Key key = commit.key();
    boolean kept = now(store.commit(List.of(commit))).get(0);
    long entry = commit.entry().number();
    run.world.trace.note(
        node, kept ? "commits" : "MAY NOT commit", entry, "of", AppRun.name(key), commit.then());
    if (kept
        && logs.computeIfAbsent(key, same -> new TreeMap<>()).put(entry, commit.entry().bytes())
            == null) {
      logs.get(key).headMap(commit.keepEntriesFrom()).clear();
      StoredEntries.hiddenWrites(commit, AppRoom.HEAD)
          .forEach(number -> run.store(run.step(number)));
      if (commit.then() == RoomStore.Then.KEEP) {
        owned.put(key, node);
      } else {
        owned.remove(key);
      }
      if (commit.then() == RoomStore.Then.REMOVE) {
        run.require(run.head(key) == null, "R4", () -> AppRun.name(key) + " is removed in use");
        logs.remove(key);
      }
    }
    return kept;
  }

  private static <T> T now(CompletionStage<T> done) {
    return done.toCompletableFuture().join();
  }

  private final class Connection implements RoomStore {
    private final SimNode node;

    Connection(SimNode node) {
      this.node = node;
    }

    @Override
    public String identity() {
      return "simulated";
    }

    @Override
    public CompletionStage<Claim> claim(Key key, Owner claimant, @Nullable String replacing) {
      return ask(
          key,
          () -> {
            Claim claim = now(store.claim(key, claimant, replacing));
            run.world.trace.note(
                node, "claims", AppRun.name(key), "and its term is", claim.owner().term());
            return claim;
          });
    }

    /** Each room travels by itself, so a call that fails may have been applied to some. */
    @Override
    public CompletionStage<List<Boolean>> commit(List<Commit> commits) {
      List<CompletableFuture<Boolean>> each =
          commits.stream()
              .map(it -> ask(it.key(), () -> apply(node, it)).toCompletableFuture())
              .toList();
      return CompletableFuture.allOf(each.toArray(CompletableFuture<?>[]::new))
          .thenApply(all -> each.stream().map(CompletableFuture::join).toList());
    }

    @Override
    public CompletionStage<List<Post>> posts(Key key, long before, int limit) {
      return ask(key, () -> now(store.posts(key, before, limit)));
    }

    @Override
    public CompletionStage<List<String>> ids(String type, @Nullable String after, int limit) {
      return ask(null, () -> now(store.ids(type, after, limit)));
    }

    @Override
    public CompletionStage<List<Key>> due(Set<String> types, long time, int limit) {
      return ask(null, () -> now(store.due(types, time, limit)));
    }

    @Override
    public CompletionStage<Map<String, Long>> beat(String beating) {
      return ask(null, () -> now(store.beat(beating)));
    }

    @Override
    public CompletionStage<Void> disown(String gone) {
      run.world.trace.note(node, "disowns", gone);
      return ask(null, () -> now(store.disown(gone)));
    }

    @Override
    public void close() {}

    private <T> CompletionStage<T> ask(@Nullable Key key, Supplier<T> operation) {
      return run.storeFaults.run(node, key == null ? null : key.id(), operation);
    }
  }
}
