package io.nowbridge.sim.room;

import io.nowbridge.Post;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Claim;
import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.RoomStore.Owner;
import io.nowbridge.impl.store.RoomStore.Then;
import io.nowbridge.sim.world.SimNode;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One node's connection to the stored rooms. It checks that each stored step follows the last. */
final class SimRoomStore implements RoomStore {
  private static final String BEATS = "beats";

  private final RoomRunContext run;
  private final SimRoomStorage storage;
  private final SimNode node;

  SimRoomStore(RoomRunContext run, SimRoomStorage storage, SimNode node) {
    this.run = run;
    this.storage = storage;
    this.node = node;
  }

  @Override
  public String identity() {
    return "simulated";
  }

  @Override
  public CompletionStage<Claim> claim(Key key, Owner claimant, @Nullable String replacing) {
    run.locality.involve(node, key.id());
    return run.storeFaults.run(
        node,
        key.id(),
        () -> {
          Claim claim = change(key.id(), store -> store.claim(key, claimant, replacing));
          run.world.trace.note(node, "claims", key.id(), "and its term is", claim.owner().term());
          return claim;
        });
  }

  /** Each room travels by itself, so a call that fails may have been applied to some. */
  @Override
  public CompletionStage<List<Boolean>> commit(List<Commit> commits) {
    List<CompletableFuture<Boolean>> each =
        commits.stream()
            .map(
                it ->
                    run.storeFaults.run(node, it.key().id(), () -> apply(it)).toCompletableFuture())
            .toList();
    return CompletableFuture.allOf(each.toArray(CompletableFuture<?>[]::new))
        .thenApply(all -> each.stream().map(CompletableFuture::join).toList());
  }

  @Override
  public CompletionStage<List<Post>> posts(Key key, long before, int limit) {
    return run.storeFaults.run(
        node, key.id(), () -> now(storage.get(node, key.id()).store().posts(key, before, limit)));
  }

  @Override
  public CompletionStage<List<Key>> due(Set<String> types, long time, int limit) {
    return run.storeFaults.run(
        node,
        null,
        () ->
            RoomPlan.IDS.stream()
                .flatMap(id -> now(storage.get(node, id).store().due(types, time, limit)).stream())
                .toList());
  }

  @Override
  public CompletionStage<List<String>> ids(String type, @Nullable String after, int limit) {
    return run.storeFaults.run(
        node,
        null,
        () ->
            RoomPlan.IDS.stream()
                .flatMap(id -> now(storage.get(node, id).store().ids(type, after, limit)).stream())
                .sorted()
                .limit(limit)
                .toList());
  }

  @Override
  public CompletionStage<Map<String, Long>> beat(String beating) {
    return run.storeFaults.run(node, null, () -> change(BEATS, store -> store.beat(beating)));
  }

  @Override
  public CompletionStage<Void> disown(String gone) {
    return run.storeFaults.run(
        node,
        null,
        () -> {
          run.world.trace.note(node, "disowns", gone);
          RoomPlan.IDS.forEach(id -> change(id, store -> store.disown(gone)));
          return change(BEATS, store -> store.disown(gone));
        });
  }

  @Override
  public void close() {}

  private <T> T change(String key, Function<RoomStore, CompletionStage<T>> operation) {
    storage.checkLatest(node, key);
    StoredRoomVersion version = storage.get(node, key);
    T result = now(operation.apply(version.store()));
    Consumer<RoomStore> again = store -> now(operation.apply(store));
    storage.put(node, key, version.after(again, null, version.lastEntry));
    return result;
  }

  private boolean apply(Commit commit) {
    String id = commit.key().id();
    boolean kept = change(id, store -> store.commit(List.of(commit))).get(0);
    StoredRoomVersion version = storage.get(node, id);
    long entry = commit.entry().number();
    run.world.trace.note(node, kept ? "commits" : "MAY NOT commit", entry, "of", id, commit.then());
    if (kept && entry != version.lastEntry) {
      for (Object number : StoredEntries.hiddenWrites(commit, CheckingRoom.HEAD)) {
        HandlerRecord step = run.step(number);
        HandlerRecord head = version.head();
        run.require(step.returned, "R1", () -> step + " threw, and is stored");
        run.require(step.parent == head, "R4", () -> step + " is stored after " + head);
        step.stored = true;
        version = version.after(store -> {}, step, entry);
      }
      boolean removes = commit.then() == Then.REMOVE;
      run.require(!removes || version.head() == null, "R4", () -> id + " is removed in use");
      storage.put(node, id, version.after(store -> {}, null, removes ? 0 : entry));
      storage.committed(node, id);
    }
    return kept;
  }

  private static <T> T now(CompletionStage<T> done) {
    return done.toCompletableFuture().join();
  }
}
