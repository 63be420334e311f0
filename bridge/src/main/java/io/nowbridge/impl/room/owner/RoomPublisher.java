package io.nowbridge.impl.room.owner;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.room.actor.PendingCommit;
import io.nowbridge.impl.room.common.ChannelId;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomMessenger;
import io.nowbridge.impl.room.history.PostRange;
import io.nowbridge.impl.runtime.Countdown;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.store.RoomStore;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Sends an owned room's output to the relays that have a channel to it. Used under the lock. */
final class RoomPublisher {
  private final RoomStore.Key key;
  private final RoomMessenger messenger;
  private final CommitBatcher batcher;
  private final Consumer<ChannelId> onCut;
  private final Set<ChannelId> channels = new LinkedHashSet<>(2);

  /** How many published commits have amended posts. */
  private long amendingCommits;

  /**
   * @param onCut is told of each channel that this end closes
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
    channels.add(source);
  }

  void remove(ChannelId source) {
    channels.remove(source);
  }

  /** Closes a channel. Its relay will open another, and repeat what has no answer. */
  void cut(ChannelId source) {
    close(source, true, null, null, 0);
  }

  void closeAll(
      boolean served, @Nullable String owner, @Nullable NowException refusal, long version) {
    List.copyOf(channels).forEach(source -> close(source, served, owner, refusal, version));
  }

  /**
   * Sends the output of a stored commit, after reading the history that joining members asked for.
   */
  void publish(PendingCommit commit, Runnable done) {
    assert LockAssertions.isExclusive();
    Countdown reads =
        new Countdown(
            () -> {
              commit.dropOutdatedSignals();
              amendingCommits += commit.amendsPosts() ? 1 : 0;
              commit.outputs.forEach(this::sendOutputs);
              commit.lookups.forEach(this::lookUp);
              done.run();
            });
    Map<PostRange, List<PendingCommit.Reading>> byRange = new LinkedHashMap<>();
    commit.readings.forEach(
        reading -> byRange.computeIfAbsent(reading.range(), it -> new ArrayList<>()).add(reading));
    byRange.forEach((range, readings) -> read(commit, range, readings, reads.expect()));
    reads.start();
  }

  void sendOutputs(ChannelId source, List<RoomOutput> outputs) {
    if (messenger.isBusy(source.node())) {
      cut(source);
    } else if (!messenger.readsTables(source.node())
        && outputs.stream().anyMatch(RoomOutput::needsTables)) {
      close(source, true, null, RoomErrors.mustUpgrade("secrets and amendments"), 0);
    } else if (channels.contains(source)) {
      messenger.send(source.node(), new RoomMessage.Outputs(source.number(), outputs));
    }
  }

  private void read(
      PendingCommit commit, PostRange range, List<PendingCommit.Reading> readings, Runnable done) {
    batcher
        .postsOf(key)
        .read(
            range,
            posts -> {
              for (PendingCommit.Reading reading : readings) {
                if (posts == null) {
                  cut(reading.source());
                } else {
                  commit.complete(reading, posts);
                }
              }
              done.run();
            });
  }

  private void lookUp(PendingCommit.Lookup lookup) {
    long amendingBefore = amendingCommits;
    batcher
        .postsOf(key)
        .read(
            lookup.range(),
            posts -> {
              if (posts == null) {
                cut(lookup.source());
              } else if (amendingCommits != amendingBefore) {
                // The page would get the old text after the news of its change.
                lookUp(lookup);
              } else {
                Object page =
                    new RoomOutput.Posts(
                            posts.items(), posts.more(), posts.trimmed() && !posts.more())
                        .toTree();
                RoomOutput reply =
                    new RoomOutput.Reply(lookup.caller(), lookup.number(), page, null);
                sendOutputs(lookup.source(), List.of(reply));
              }
            });
  }

  private void close(
      ChannelId source,
      boolean served,
      @Nullable String owner,
      @Nullable NowException refusal,
      long version) {
    if (channels.remove(source)) {
      messenger.send(
          source.node(), new RoomMessage.Closed(source.number(), served, owner, refusal, version));
      onCut.accept(source);
    }
  }
}
