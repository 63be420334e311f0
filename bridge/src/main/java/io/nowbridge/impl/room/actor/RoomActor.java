package io.nowbridge.impl.room.actor;

import io.nowbridge.RoomOptions;
import io.nowbridge.impl.room.common.ChannelId;
import io.nowbridge.impl.room.common.ClusterView;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.room.history.HistoryMiss;
import io.nowbridge.impl.room.history.LoadedPosts;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.store.RoomStore;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One loaded room. It runs jobs one at a time on its verticle's loop, outside the node's lock, and
 * gathers what they did into the next commit. It does no I/O.
 */
public final class RoomActor {
  public static final long WAKE_AHEAD = RoomLifetime.WAKE_AHEAD;

  private static final int HEAP_PER_MEMBER = 640;

  /** A finished batch of work. If there is nothing to store, its output need not wait. */
  public record Sealed(PendingCommit pending, RoomStore.@Nullable Commit commit) {}

  /** Work that was undone because it needs posts from the store. */
  private record Interrupted(Runnable work, HistoryMiss.Need need) {}

  private final LoadedRoom loaded;
  private final PersistentState content;
  private final RoomFeatures features;
  private final MembershipHandler membership;
  private final RequestHandler requests;
  private final RoomTimers timers;
  private final WaitingJoins waiting;
  private final AfterLoadHandlers startup;
  private final RoomLifetime lifetime;
  private @Nullable Interrupted interrupted;

  public RoomActor(
      RoomStore.Key key,
      RoomType type,
      RoomStore.Claim claim,
      NodeContext nodeContext,
      ClusterView cluster) {
    RoomOptions options = type.options();
    RoomWriteAheadLog roomLog =
        new RoomWriteAheadLog(
            key, claim.owner().term(), options, claim.log(), nodeContext.memory());
    this.loaded = new LoadedRoom(key, type, roomLog, nodeContext, cluster);
    this.content = loaded.content;
    this.features = loaded.features;
    this.membership =
        new MembershipHandler(loaded, options.getMaxMembers(), nodeContext.settings());
    this.requests = new RequestHandler(loaded, membership, nodeContext);
    this.timers = new RoomTimers(loaded, membership, type.tickPhases());
    this.waiting = new WaitingJoins(loaded, options.getMaxMembers());
    this.startup = new AfterLoadHandlers(loaded);
    this.lifetime = new RoomLifetime(loaded);
  }

  /** The version that the room was stored by, if that is higher than this node's; or else 0. */
  public long newerVersion() {
    return startup.storedVersion() > loaded.options().getVersion() ? startup.storedVersion() : 0;
  }

  /** Whether it can run nothing more until the store has answered. */
  public boolean isFull() {
    return loaded.isFull() || interrupted != null;
  }

  public boolean hasWork() {
    return !loaded.pending.isEmpty();
  }

  public int memberCount() {
    return content.members.size();
  }

  /** How many connected members each node has. */
  public Map<String, Integer> membersByNode() {
    return loaded.presenceTracker.countByNode();
  }

  public long lastTurn() {
    return content.seq;
  }

  /** Roughly the heap that its content takes. */
  public long heapBytes() {
    return FreeMemoryCheck.heapOf(content)
        + content.callers.heapBytes()
        + features.heapBytes()
        + loaded.unsaved.heapBytes()
        + loaded.roomLog.recentTurns.heapBytes()
        + loaded.presenceTracker.heapBytes()
        + (long) HEAP_PER_MEMBER * content.members.size();
  }

  public long stateSize() {
    return content.size();
  }

  public long takeCallCount() {
    return requests.takeCallCount();
  }

  public long takeTellCount() {
    return requests.internal.takeTellCount();
  }

  /** The posts that a handler waits for, or null. The room must not be sealed meanwhile. */
  public HistoryMiss.@Nullable Need neededPosts() {
    return interrupted == null ? null : interrupted.need;
  }

  /** Runs the handler that waited for these posts again. */
  public void resume(LoadedPosts.Batch posts) {
    Runnable work = Objects.requireNonNull(interrupted).work;
    interrupted = null;
    loaded.loadedPosts().add(posts);
    step(work);
  }

  public void runDue() {
    step(
        () -> {
          startup.run();
          membership.finishLeaves();
          timers.runDue();
        });
    runWaiting();
  }

  public Map<String, Long> takeAwayToCheck() {
    return timers.takeAwayToCheck();
  }

  /** If this is not 0, answer the check of those who are away with {@link RoomJob.AwayChecked}. */
  public long newestWaitingJoin() {
    return waiting.newest();
  }

  public void run(RoomJob job) {
    step(() -> dispatch(job));
    runWaiting();
  }

  /** Call after a run of jobs. Asks for a commit if saved messages or a clean-up need one. */
  public void finishJobs() {
    long now = loaded.wallTime();
    if (lifetime.unlistAt() <= now) {
      features.listing.unlist(loaded);
    }
    features.listing.update(content.members.size());
    if (commitAt() <= now || loaded.unsaved.dueAt() <= loaded.now()) {
      loaded.mustCommit();
    }
  }

  /** Milliseconds until a timer is due. */
  public long delay() {
    long dueAt = Math.min(loaded.unsaved.dueAt(), Math.min(waiting.dueAt(), startup.dueAt()));
    long wallDueAt = Math.min(commitAt(), Math.min(lifetime.unlistAt(), lifetime.unloadAt()));
    return Math.min(timers.delay(), Math.min(dueAt - loaded.now(), wallDueAt - loaded.wallTime()));
  }

  public boolean wantsToUnload() {
    return lifetime.unloadAt() <= loaded.wallTime() && !hasWork();
  }

  /** Finishes the pending commit. With {@code last}, it releases the room, which must stop. */
  public Sealed seal(boolean last) {
    if (newerVersion() != 0) {
      return new Sealed(
          new PendingCommit(),
          loaded.roomLog.giveBack(
              loaded.wallTime(), lifetime.wakeAtForNewerVersion(newerVersion())));
    }
    if (!last && (!loaded.pending.needsStore() || defersCommit())) {
      return new Sealed(loaded.takePending(false), null);
    }
    if (last) {
      loaded.saveAwayTimes(0);
    }
    features.listing.update(content.members.size());
    long now = loaded.wallTime();
    RoomStore.Then then =
        !last
            ? RoomStore.Then.KEEP
            : lifetime.expiresAt() <= now && !hasWork()
                ? RoomStore.Then.REMOVE
                : RoomStore.Then.RELEASE;
    PendingCommit pending = loaded.takePending(true);
    RoomStore.Commit commit =
        loaded.roomLog.write(loaded.unsaved.takeWith(pending.turns), now, lifetime.wakeAt(), then);
    if (!last) {
      features.outbox.takeDue(loaded.roomLog.lastAt(), pending.deliveries);
    }
    features.tasks.takeDue(pending.taskNotices);
    return new Sealed(pending, commit);
  }

  /** The term's first entry tells the next owner that members may be ahead of the store. */
  private boolean defersCommit() {
    return loaded.roomLog.isTermStored() && loaded.unsaved.defer(loaded.pending, loaded.now());
  }

  private long commitAt() {
    return Math.min(features.sendAt(), loaded.roomLog.purgeAt());
  }

  /** Runs work that can safely begin again if one of its handlers must wait for the history. */
  private void step(Runnable work) {
    Runnable unfinished = work;
    try {
      membership.finishLeaves();
      work.run();
      unfinished = () -> {};
      membership.finishLeaves();
    } catch (HistoryMiss miss) {
      interrupted = new Interrupted(unfinished, miss.need);
    }
  }

  private void dispatch(RoomJob job) {
    if (job instanceof RoomJob.Asked asked) {
      if (waiting.offer(asked)) {
        timers.checkAwayIn(0);
      } else {
        answerInTime(asked);
      }
    } else if (job instanceof RoomJob.ChannelClosed closed) {
      waiting.drop(closed.source());
      loaded.presenceTracker.detachAll(closed.source(), loaded.now());
      if (closed.hungUp()) {
        content.callers.hungUp(ChannelId.serverOf(closed.source().node()));
      }
    } else if (job instanceof RoomJob.Gone gone) {
      if (loaded.handlers.refusal == null) {
        membership.endIfAway(gone.client());
      }
    } else if (job instanceof RoomJob.AwayChecked checked) {
      waiting.checked(checked.upTo());
    } else if (job instanceof RoomJob.Delivered told) {
      features.outbox.answered(told.delivery(), told.answer(), told.error());
    } else {
      loaded.mustCommit();
    }
  }

  private void runWaiting() {
    while (!isFull()) {
      RoomJob.Asked next = waiting.poll();
      if (next == null) {
        return;
      }
      step(() -> answerInTime(next));
    }
  }

  private void answerInTime(RoomJob.Asked asked) {
    if (asked.deadline() >= loaded.now()) {
      lifetime.askedAt = loaded.wallTime();
      requests.answer(asked.source(), asked.relayed());
    }
  }
}
