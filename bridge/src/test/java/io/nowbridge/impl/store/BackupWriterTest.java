package io.nowbridge.impl.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.namespace.OwnLayerEdit;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.protocol.SessionChange;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.Countdown;
import io.nowbridge.impl.runtime.ManualMachine;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.SocketWriteLoad;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.LineSplitter;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.vertx.core.Promise;
import java.io.ByteArrayOutputStream;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/**
 * Writes through {@link BackupWriter} and reads back through {@link DeadNodeBackup}, on a store in
 * memory.
 */
class BackupWriterTest {
  private static final long SMALL_JOURNAL = 2_000;

  private static final long SMALL_BACKLOG = 10_000;
  private static final String ROOM = Entry.groupTopic("room");

  private final ManualMachine machine = new ManualMachine();
  private final NodeContext nodeContext =
      NodeContext.on(
          machine, new NowOptions().setJournalSize(SMALL_JOURNAL).setMaxPeerBacklog(SMALL_BACKLOG));
  private final MemoryStore store = new MemoryStore();
  private final Journal journal = new Journal();
  private final BackupWriter backup =
      new BackupWriter(nodeContext, store, journal, new SocketWriteLoad(), () -> {});
  private final SessionState session = new SessionState("id", "secret", "", List.of(), 1);
  private long stamp;

  @Test
  void aSessionSurvivesTheChunksThatHeldItsSteps() {
    commit(() -> backup.open(session));
    for (int i = 0; i < 50; i++) {
      commit(() -> write("key" + stamp));
    }

    assertThat(store.records).containsKey("sid").hasSizeLessThan(10);
    assertThat(WireJsonWriter.value(recovered().get("id").toTree()))
        .isEqualTo(WireJsonWriter.value(session.toTree()));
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

    DeadNodeBackup remains = remains(47);

    assertThat(remains.unseen()).extracting(Entry::stamp).containsExactly(48L, 49L, 50L);
    ByteArrayOutputStream kept = new ByteArrayOutputStream();
    remains.journal.copy(ROOM, 0, true, kept);
    long lastGone = 50L - LineSplitter.trustedLines(kept.toByteArray()).size();
    assertThat(remains.journal.lacks(ROOM, lastGone - 1)).isTrue();
    assertThat(remains.journal.lacks(ROOM, lastGone)).isFalse();
    assertThat(remains.journal.lacks(Entry.groupTopic("quiet"), 0)).isFalse();
  }

  @Test
  void aBurstLargerThanTheJournalIsWrittenWholeBeforeItCountsAsSafe() {
    commit(() -> IntStream.range(0, 200).forEach(i -> send()));

    assertThat(remains(0).unseen()).hasSize(200);
  }

  @Test
  void whatAStuckStoreMakesItDropShowsAsAHoleAndTheSessionsAreSavedWhole() {
    commit(() -> backup.open(session));
    store.failures = 3;
    commit(
        () -> {
          write("early");
          IntStream.range(0, 2_000).forEach(i -> send());
        });

    assertThat(remains(0).journal.lacks(ROOM, 0)).isTrue();
    assertThat(recovered().get("id").own.peek(Path.of("early"))).isEqualTo(1);
  }

  @Test
  void aFailedWriteIsTriedAgainBeforeAnyoneIsToldItIsSafe() {
    store.failures = 2;

    commit(this::send);

    assertThat(remains(0).unseen()).hasSize(1);
  }

  private void write(String key) {
    SessionChange step = new SessionChange.Edited(OwnLayerEdit.set(Path.of(key), ++stamp), false);
    session.apply(step);
    session.steps++;
    backup.step(session, step);
  }

  private void send() {
    EntryAction send = new EntryAction.Send(Path.of("f"), new EncodedValue(List.of()), List.of());
    Entry entry = new Entry("A", ++stamp, "room", null, send);
    journal.add(entry, entry.toLine());
    backup.add(entry, entry.toLine());
  }

  @Test
  void aWriteIsRepeatedIfTheStoreThrowsInsteadOfFailing() {
    store.throwsOnce = true;

    commit(() -> backup.open(session));

    assertThat(recovered()).containsKey("id");
  }

  private void commit(Runnable change) {
    Promise<Void> safe = Promise.promise();
    nodeContext
        .guard()
        .run(
            () -> {
              change.run();
              Countdown countdown = new Countdown(safe::complete);
              backup.await(countdown);
              countdown.start();
            });
    machine.advance(1_000);
    assertThat(safe.future().succeeded()).isTrue();
  }

  private DeadNodeBackup remains(long processed) {
    return new DeadNodeBackup(
        DeadNodeBackup.readJournal(store, "A").toCompletableFuture().join(), processed);
  }

  private Map<String, SessionState> recovered() {
    return remains(0)
        .sessions(DeadNodeBackup.readSessions(store, "A").toCompletableFuture().join());
  }

  private static final class MemoryStore implements ClusterStore {
    final Map<String, byte[]> records = new ConcurrentHashMap<>();
    volatile int failures;
    boolean throwsOnce;

    @Override
    public synchronized CompletionStage<Void> write(
        String node, Map<String, byte[]> puts, Collection<String> removals) {
      if (throwsOnce) {
        throwsOnce = false;
        throw new IllegalStateException("shut down");
      }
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
