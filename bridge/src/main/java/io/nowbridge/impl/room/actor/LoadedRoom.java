package io.nowbridge.impl.room.actor;

import io.nowbridge.RoomOptions;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.room.audience.RevealedPaths;
import io.nowbridge.impl.room.common.ClusterView;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.room.history.HandlerHistory;
import io.nowbridge.impl.room.history.LoadedPosts;
import io.nowbridge.impl.room.history.PostRange;
import io.nowbridge.impl.room.table.RoomSystemTables;
import io.nowbridge.impl.room.table.SystemTableHost;
import io.nowbridge.impl.room.table.SystemTableWriter;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.store.RoomStore;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A room in memory. Every change goes through here, which adds it to the pending commit. */
final class LoadedRoom implements SystemTableHost {
  /** A member may have come back while its room had no owner, so a load leaves it this long. */
  private static final long TIME_TO_ATTACH = 4_000;

  /** A member that was removed, and awaits its notice and its onLeave. */
  record Leaver(RoomMember member, String code) {}

  final RoomWriteAheadLog roomLog;
  final PersistentState content;
  final PresenceTracker presenceTracker;
  final RoomFeatures features;
  final HandlerRunner handlers;
  final UnsavedTurns unsaved;
  final ArrayDeque<Leaver> leavers = new ArrayDeque<>(1);
  PendingCommit pending = new PendingCommit();

  private final RoomStore.Key key;
  private final RoomOptions options;
  private final NodeContext nodeContext;

  /** Changes that have been made, and that cause no commit by themselves. */
  private final List<RoomEffect> deferred = new ArrayList<>(0);

  private @Nullable LoadedPosts loadedPosts;

  LoadedRoom(
      RoomStore.Key key,
      RoomType type,
      RoomWriteAheadLog roomLog,
      NodeContext nodeContext,
      ClusterView cluster) {
    this.key = key;
    this.options = type.options();
    this.roomLog = roomLog;
    this.nodeContext = nodeContext;
    this.content = roomLog.content;
    this.unsaved = new UnsavedTurns(options.getSaveInterval(), nodeContext.memory().rooms);
    this.presenceTracker =
        new PresenceTracker(
            type.options().getPresenceSize(),
            content.members.values(),
            this::awayAtLoad,
            nodeContext.now());
    this.features = new RoomFeatures(this, cluster, nodeContext);
    HandlerDependencies context =
        new HandlerDependencies(
            key,
            type,
            nodeContext,
            new RoomValues(nodeContext.settings()),
            content,
            presenceTracker,
            features,
            () -> range(0, Long.MAX_VALUE, Integer.MAX_VALUE),
            host -> new HandlerHistory(host, loadedPosts(), pending.turns));
    this.handlers = new HandlerRunner(context, () -> loadedPosts = null);
  }

  @Override
  public RoomStore.Key key() {
    return key;
  }

  @Override
  public RoomOptions options() {
    return options;
  }

  @Override
  public String term() {
    return roomLog.term();
  }

  @Override
  public RoomSystemTables tables() {
    return content.tables;
  }

  @Override
  public void add(RoomEffect effect) {
    content.apply(effect);
    // NowBridge's own records are no use of the room.
    long usedAt = content.usedAt;
    log(List.of(effect));
    content.usedAt = usedAt;
  }

  @Override
  public SystemTableWriter lazily() {
    return effect -> {
      content.apply(effect);
      deferred.add(effect);
    };
  }

  @Override
  public void mustCommit() {
    pending.mustCommit = true;
  }

  @Override
  public boolean isFull() {
    return pending.isFull();
  }

  /** Takes the pending commit, and begins the next. */
  PendingCommit takePending(boolean isStored) {
    if (isStored) {
      logDeferred();
    }
    PendingCommit taken = pending;
    pending = new PendingCommit();
    loadedPosts = null;
    return taken;
  }

  LoadedPosts loadedPosts() {
    if (loadedPosts == null) {
      loadedPosts = new LoadedPosts();
    }
    return loadedPosts;
  }

  /** The monotonic clock, for intervals. */
  long now() {
    return nodeContext.now();
  }

  /** The wall clock, for times that are stored. */
  @Override
  public long wallTime() {
    return nodeContext.machine().wallTime();
  }

  /** Adds what a handler did to the pending commit, unless it threw. */
  void accept(HandlerRunner.Outcome outcome) {
    HandlerTransaction work = outcome.work();
    if (work == null) {
      return;
    }
    work.ending.forEach((id, code) -> removeMember(id, code, work.effects));
    log(work.effects);
    work.signals.forEach(it -> pending.signal(presenceTracker.sources(), it.key(), it.signal()));
    pending.afterCommit.addAll(work.afterCommit);
  }

  /** Makes a change that does not come from a handler. */
  void change(RoomEffect effect) {
    content.apply(effect);
    log(List.of(effect));
  }

  void end(String member, String code) {
    List<RoomEffect> effects = new ArrayList<>(1);
    removeMember(member, code, effects);
    log(effects);
  }

  /** The posts below a number that the history still holds, but none up to {@code after}. */
  PostRange range(long after, long before, int limit) {
    return new PostRange(
        Math.max(after + 1, roomLog.firstPost()),
        Math.min(before, content.posts.last() + 1),
        limit,
        roomLog.since(wallTime() / 1_000 * 1_000),
        roomLog.firstPost() > after + 1);
  }

  /** Saves who a member is now, and shows it what is revealed to that user. */
  void identify(RoomMember before, RoomMember after) {
    change(new RoomEffect.MemberSaved(after));
    log(content.views.writesAfter(before, after));
  }

  /** Has the next commit save the times of those who have been away for at least so long. */
  void saveAwayTimes(long least) {
    presenceTracker
        .away()
        .forEach(
            (id, attachment) -> {
              long awayFor = now() - attachment.awaySince;
              pending.mustCommit |=
                  awayFor >= least && roomLog.awayTimes.markAway(id, wallTime() - awayFor);
            });
  }

  private long awayAtLoad(String member) {
    Long since = roomLog.awayTimes.since(member);
    long longest = nodeContext.settings().retention() - TIME_TO_ATTACH;
    return since == null ? 0 : Math.max(0, Math.min(wallTime() - since, longest));
  }

  private void removeMember(String id, String code, List<RoomEffect> effects) {
    roomLog.awayTimes.unmark(id);
    leavers.add(new Leaver(Objects.requireNonNull(content.members.get(id)), code));
    SystemTableWriter writer =
        effect -> {
          content.apply(effect);
          effects.add(effect);
        };
    writer.add(new RoomEffect.Ended(id));
    content.views.revealed().concealAll(writer, RevealedPaths.ofMember(id));
    features.listing.memberLeft(writer);
  }

  private void logDeferred() {
    if (!deferred.isEmpty()) {
      pending.turns.add(new RoomOutput.Turn(content.seq, List.copyOf(deferred)));
      deferred.clear();
    }
  }

  private void log(List<RoomEffect> effects) {
    if (effects.isEmpty()) {
      return;
    }
    logDeferred();
    unsaved.changed(now());
    for (RoomEffect effect : effects) {
      if (effect instanceof RoomEffect.TableWrite change) {
        features.written(change);
      }
    }
    RoomOutput.Turn turn = new RoomOutput.Turn(content.seq + 1, effects);
    RoomOutput.Turn visible = turn.visible();
    content.usedAt = wallTime();
    pending.turns.add(visible == null ? new RoomOutput.Turn(content.seq, effects) : turn);
    pending.charge(turn.size());
    if (visible != null) {
      content.seq++;
      roomLog.recentTurns.add(visible, content.usedAt);
      pending.tellAll(presenceTracker.sources(), visible);
    }
  }
}
