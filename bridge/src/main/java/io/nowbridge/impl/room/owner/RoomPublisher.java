package io.nowbridge.impl.room.owner;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.room.actor.PendingCommit;
import io.nowbridge.impl.room.common.ChannelId;
import io.nowbridge.impl.room.common.RoomMessenger;
import io.nowbridge.impl.runtime.Countdown;
import io.nowbridge.impl.runtime.LockState;
import io.nowbridge.impl.store.RoomStore;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The lines to a room that this node owns, and the delivery of its output. Used under the lock. */
final class RoomPublisher {
  private final RoomStore.Key key;
  private final RoomMessenger messenger;
  private final CommitBatcher batcher;
  private final Consumer<ChannelId> onCut;
  private final Set<ChannelId> sources = new LinkedHashSet<>(2);

  /**
   * @param onCut hears of each line that is closed from this end
   */
  RoomPublisher(
      RoomStore.Key key,
      RoomMessenger messenger,
      CommitBatcher batcher,
      Consumer<ChannelId> onCut) {
    this.key = key;
    this.messenger = messenger;
    this.batcher = batcher;
    this.onCut = onCut;
  }

  void add(ChannelId source) {
    sources.add(source);
  }

  void remove(ChannelId source) {
    sources.remove(source);
  }

  /** Its relay will open another line, and repeat what has no answer. */
  void cut(ChannelId source) {
    close(source, true, null, null);
  }

  void closeAll(boolean served, @Nullable String owner, @Nullable NowException refusal) {
    List.copyOf(sources).forEach(source -> close(source, served, owner, refusal));
  }

  /** Sends a draft that the store has, once the posts that belong in it are read. */
  void publish(PendingCommit draft, Runnable done) {
    assert LockState.isExclusive();
    Countdown reads =
        new Countdown(
            () -> {
              draft.dropOutdatedSignals();
              draft.outputs.forEach(this::tell);
              draft.lookups.forEach(this::lookUp);
              done.run();
            });
    Map<PendingCommit.Range, List<PendingCommit.Reading>> byRange = new LinkedHashMap<>();
    draft.readings.forEach(
        reading -> byRange.computeIfAbsent(reading.range(), it -> new ArrayList<>()).add(reading));
    byRange.forEach((range, readings) -> read(draft, range, readings, reads.expect()));
    reads.start();
  }

  void tell(ChannelId source, List<RoomOutput> outputs) {
    if (messenger.isBusy(source.node())) {
      cut(source);
    } else if (sources.contains(source)) {
      messenger.send(source.node(), new RoomMessage.Tell(source.line(), outputs));
    }
  }

  private void read(
      PendingCommit draft,
      PendingCommit.Range range,
      List<PendingCommit.Reading> readings,
      Runnable done) {
    batcher.read(
        key,
        range,
        posts -> {
          for (PendingCommit.Reading reading : readings) {
            if (posts == null) {
              cut(reading.source());
            } else {
              draft.complete(reading, posts);
            }
          }
          done.run();
        });
  }

  private void lookUp(PendingCommit.Lookup lookup) {
    batcher.read(
        key,
        lookup.range(),
        posts -> {
          if (posts == null) {
            cut(lookup.source());
          } else {
            RoomOutput reply =
                new RoomOutput.Reply(lookup.caller(), lookup.number(), posts.toTree(), null);
            tell(lookup.source(), List.of(reply));
          }
        });
  }

  private void close(
      ChannelId source, boolean served, @Nullable String owner, @Nullable NowException refusal) {
    if (sources.remove(source)) {
      messenger.send(source.node(), new RoomMessage.Closed(source.line(), served, owner, refusal));
      onCut.accept(source);
    }
  }
}
