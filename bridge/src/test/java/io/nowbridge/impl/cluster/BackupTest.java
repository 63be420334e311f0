package io.nowbridge.impl.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.namespace.Edit;
import io.nowbridge.impl.session.SessionState;
import io.nowbridge.impl.sync.Countdown;
import io.nowbridge.impl.sync.NodeLock;
import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.LineSplitter;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireWriter;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import java.io.ByteArrayOutputStream;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Writes through {@link Backup} and reads back through {@link Remains}, on a store in memory. */
class BackupTest {
  private static final long SMALL_JOURNAL = 2_000;

  private record Host(long journalSize, long retention, long gatherTime) implements Backup.Host {
    @Override
    public void writing() {}
  }

  private final Vertx vertx = Vertx.vertx();
  private final NodeLock lock = new NodeLock((ContextInternal) vertx.getOrCreateContext());
  private final MemoryStore store = new MemoryStore();
  private final Backup backup = new Backup("A", store, lock, new Host(SMALL_JOURNAL, 60_000, 1));
  private final SessionState session = new SessionState("id", "secret", "", List.of(), 1);
  private long stamp;

  @AfterEach
  void close() {
    vertx.close().await();
  }

  @Test
  void aSessionSurvivesTheChunksThatHeldItsSteps() {
    commit(() -> backup.open(session));
    for (int i = 0; i < 50; i++) {
      commit(() -> write("key" + stamp));
    }

    assertThat(store.records).containsKey("sid").hasSizeLessThan(10);
    assertThat(WireWriter.value(recovered().get("id").toTree()))
        .isEqualTo(WireWriter.value(session.toTree()));
  }

  @Test
  void aSessionThatLacksAStepIsNotRecovered() {
    commit(() -> backup.open(session));
    commit(() -> write("first"));
    commit(() -> write("second"));

    store.records.remove("j2");

    assertThat(recovered()).isEmpty();
  }

  @Test
  void aSurvivorGetsTheEntriesItHadNotSeenAndLearnsWhichAreGone() {
    for (int i = 0; i < 50; i++) {
      commit(this::send);
    }

    Remains remains = remains(47);

    assertThat(remains.unseen()).extracting(Entry::stamp).containsExactly(48L, 49L, 50L);
    ByteArrayOutputStream kept = new ByteArrayOutputStream();
    remains.journal.copy(Entry.topic(true, "room"), 0, true, kept);
    assertThat(remains.journal.floor())
        .isPositive()
        .isEqualTo(50 - LineSplitter.trustedLines(kept.toByteArray()).size());
  }

  @Test
  void aFailedWriteIsTriedAgainBeforeAnyoneIsToldItIsSafe() {
    store.failures = 2;

    commit(this::send);

    assertThat(remains(0).unseen()).hasSize(1);
  }

  private void write(String key) {
    List<Object> step = Fields.row("edit", Edit.set(Path.of(key), ++stamp).toTree());
    session.apply(new Fields(step));
    session.steps++;
    backup.step(session, step);
  }

  private void send() {
    Entry entry = new Entry(Entry.Kind.SEND, "A", ++stamp, "room", null, new Fields(List.of()));
    backup.add(entry, entry.toLine());
  }

  private void commit(Runnable change) {
    Promise<Void> safe = Promise.promise();
    lock.run(
        () -> {
          change.run();
          Countdown countdown = new Countdown(safe::complete);
          backup.await(countdown);
          countdown.start();
        });
    safe.future().await();
  }

  private Remains remains(long processed) {
    return new Remains(Remains.readChunks(store, "A").toCompletableFuture().join(), processed);
  }

  private Map<String, SessionState> recovered() {
    return remains(0).sessions(Remains.readSessions(store, "A").toCompletableFuture().join());
  }

  private static final class MemoryStore implements ClusterStore {
    final Map<String, byte[]> records = new ConcurrentHashMap<>();
    volatile int failures;

    @Override
    public synchronized CompletionStage<Void> write(
        String node, Map<String, byte[]> puts, Collection<String> removals) {
      if (failures > 0) {
        failures = failures - 1;
        return CompletableFuture.failedFuture(new IllegalStateException("merging"));
      }
      records.putAll(puts);
      removals.forEach(records::remove);
      return CompletableFuture.completedFuture(null);
    }

    @Override
    public CompletionStage<Map<String, byte[]>> read(String node, String prefix) {
      Map<String, byte[]> found = new HashMap<>(records);
      found.keySet().removeIf(key -> !key.startsWith(prefix));
      return CompletableFuture.completedFuture(found);
    }

    @Override
    public String memberId() {
      throw new UnsupportedOperationException();
    }

    @Override
    public Set<String> members() {
      throw new UnsupportedOperationException();
    }

    @Override
    public void onMembersChanged(Runnable listener) {
      throw new UnsupportedOperationException();
    }

    @Override
    public CompletionStage<Boolean> restoreConsumers(String address) {
      throw new UnsupportedOperationException();
    }

    @Override
    public CompletionStage<Void> register(String node, String description) {
      throw new UnsupportedOperationException();
    }

    @Override
    public CompletionStage<Map<String, String>> registered() {
      throw new UnsupportedOperationException();
    }

    @Override
    public CompletionStage<Void> forget(String node) {
      throw new UnsupportedOperationException();
    }

    @Override
    public void close() {}
  }
}
