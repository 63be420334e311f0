package io.nowbridge.impl.room.owner;

import io.nowbridge.NowException;
import io.nowbridge.RoomOptions;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.actor.PendingCommit;
import io.nowbridge.impl.room.actor.RoomActor;
import io.nowbridge.impl.room.actor.RoomJob;
import io.nowbridge.impl.room.common.ChannelId;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.room.history.HistoryMiss;
import io.nowbridge.impl.room.history.LoadedPosts;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.store.RoomStore;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import io.vertx.core.json.JsonObject;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A room that this node owns or is claiming. It queues jobs under the lock, has the {@link
 * RoomActor} run them on the verticle's loop, and keeps one commit at a time on its way to the
 * store.
 */
public final class OwnedRoom {
  private static final Logger LOG = LoggerFactory.getLogger(OwnedRoom.class);
  private static final int JOBS_PER_TASK = 256;
  private static final long NANOS_PER_TASK = 5_000_000;
  private static final long PAUSE_FOR_STORE = 20;

  /** A larger room would pause for too long, so it moves only when it must. */
  private static final int MAX_MEMBERS_TO_MOVE = 1_000;

  private static final long MAX_HEAP_TO_MOVE = 32 << 20;

  enum End {
    RELEASED,
    /** The store has refused a commit, or this node is stuck. Another node may own the room now. */
    DEPOSED,
    BROKEN
  }

  /** What a room needs from the collection of all rooms that this node owns. */
  interface Host {
    void channelCut(ChannelId source);

    /** Finds out whether a client's session has ended. There is no answer while peers connect. */
    void checkSession(String client, Consumer<Boolean> hasEnded);

    /** The room has run a call or changed something. Ask for its members at once or not at all. */
    void worked(OwnedRoom room, Supplier<Map<String, Integer>> membersByNode);

    void ended(OwnedRoom room, End end);
  }

  /** What one task on the loop is to do, as decided under the lock. */
  private record WorkPlan(
      boolean maySeal, boolean mustStop, boolean isDrained, LoadedPosts.@Nullable Batch posts) {}

  public final RoomStore.Key key;
  final RoomType type;
  final RoomPublisher publisher;
  final RoomMemoryAccount memory;

  /** The version that the room was stored by, if that is too high for this node; or else 0. */
  long newerVersion;

  private final OwnerServices services;
  private final NodeContext nodeContext;
  private final NodeGuard guard;
  private final CommitBatcher batcher;
  private final RoomCounters counts;
  private final Host host;
  private final ArrayDeque<RoomJob> inbox = new ArrayDeque<>(2);
  private RoomStore.@Nullable Claim claim;

  /** Set if the node has no memory for the room, which then only gives itself back to the store. */
  private @Nullable NowException noMemory;

  /** The posts that a handler waited for, until its loop takes them. */
  private LoadedPosts.@Nullable Batch loadedPosts;

  /** The node that the relays are to try once the room has been released. */
  private @Nullable String successor;

  private boolean started;
  private boolean scheduled;
  private boolean runAgain;

  /** Whether a commit, or a read for a handler, is under way. */
  private boolean committing;

  private boolean stopping;
  private boolean stopped;
  private long timerAt = Long.MAX_VALUE;
  private int members;
  private long lastTurn;
  private long stateSize;
  private long commitNanos;

  /** Only the room's loop uses this field and the next. */
  private final ArrayDeque<RoomJob> taken = new ArrayDeque<>(2);

  private @Nullable RoomActor actor;

  OwnedRoom(
      RoomStore.Key key, RoomType type, OwnerServices services, CommitBatcher batcher, Host host) {
    this.key = key;
    this.type = type;
    this.services = services;
    this.nodeContext = services.nodeContext();
    this.guard = nodeContext.guard();
    this.batcher = batcher;
    this.counts = services.counts();
    this.host = host;
    this.memory = new RoomMemoryAccount(nodeContext.memory());
    this.publisher = new RoomPublisher(key, services.messenger(), batcher, this::cut);
  }

  void start(RoomStore.Claim won) {
    if (stopped) {
      return;
    }
    noMemory = memory.admit(won);
    stopping |= noMemory != null;
    claim = won;
    started = true;
    counts.loads++;
    scheduleWork();
  }

  /** Whether it has no members and nothing to do. */
  boolean isIdle() {
    return started && !stopping && !scheduled && members == 0 && inbox.isEmpty();
  }

  boolean hasMembers() {
    return members > 0;
  }

  void submit(ChannelId source, RoomMessage.Request relayed) {
    long now = nodeContext.now();
    while (inbox.peek() instanceof RoomJob.Asked oldest && oldest.deadline() < now) {
      inbox.remove();
    }
    memory.jobsLeft(inbox.size() + JOBS_PER_TASK);
    RoomOptions options = type.options();
    RoomRequest request = relayed.request();
    if (request instanceof RoomRequest.Call call) {
      NowException full =
          relayed.again()
              ? null
              : inbox.size() >= options.getMaxQueue()
                  ? RoomErrors.overloaded(options.getMaxQueue() + " calls wait for the room")
                  : memory.admit(call);
      if (full != null) {
        publisher.sendOutputs(
            source, List.of(new RoomOutput.Reply(relayed.caller(), call.number(), null, full)));
      } else {
        add(
            new RoomJob.Asked(
                source, relayed, now + nodeContext.settings().timeout(call.timeout())));
      }
    } else if (inbox.size() >= 2L * options.getMaxQueue() + 2L * options.getMaxMembers()) {
      publisher.cut(source);
    } else {
      add(new RoomJob.Asked(source, relayed, Long.MAX_VALUE));
    }
  }

  void channelClosed(ChannelId source, boolean hungUp) {
    publisher.remove(source);
    add(new RoomJob.ChannelClosed(source, hungUp));
  }

  void add(RoomJob job) {
    assert LockAssertions.isExclusive();
    if (!stopped) {
      inbox.add(job);
      memory.queued(job);
      scheduleWork();
    }
  }

  /** Commits what has run and gives the room up. Relays repeat the rest to its next owner. */
  void release() {
    stopping = true;
    scheduleWork();
  }

  boolean mayMove() {
    return !stopping
        && !stopped
        && members <= MAX_MEMBERS_TO_MOVE
        && memory.bytes() <= MAX_HEAP_TO_MOVE;
  }

  void moveTo(String node) {
    successor = node;
    release();
  }

  /** Forgets the room, and tells its relays but not the store. */
  void close(End end, @Nullable String owner, @Nullable NowException refusal) {
    stopped = true;
    inbox.clear();
    counts.members -= members;
    members = 0;
    memory.close();
    if (newerVersion != 0) {
      publisher.closeAll(false, services.offers().choose(key, newerVersion), null, newerVersion);
    } else {
      publisher.closeAll(
          started && noMemory == null, owner, refusal != null ? refusal : noMemory, 0);
    }
    host.ended(this, end);
  }

  public JsonObject describe() {
    return new JsonObject()
        .put("type", key.type())
        .put("id", key.id())
        .put("owner", nodeContext.self())
        .put("members", members)
        .put("stateSize", stateSize)
        .put("queue", inbox.size())
        .put("commitMillis", Math.round(commitNanos / 1e3) / 1e3);
  }

  private void cut(ChannelId source) {
    host.channelCut(source);
    // The relay will repeat these requests on its next channel, so they must not pile up.
    inbox.removeIf(job -> job instanceof RoomJob.Asked asked && asked.source().equals(source));
    add(new RoomJob.ChannelClosed(source, false));
  }

  private void scheduleWork() {
    runAgain = scheduled;
    if (started && !scheduled && !stopped) {
      scheduled = true;
      type.scope().loop.execute(this::work);
    }
  }

  private @Nullable WorkPlan planWork() {
    runAgain = false;
    while (taken.size() < JOBS_PER_TASK && !inbox.isEmpty()) {
      taken.add(inbox.remove());
    }
    LoadedPosts.Batch posts = loadedPosts;
    loadedPosts = null;
    return stopped || guard.isStopped()
        ? null
        : new WorkPlan(!committing, stopping, inbox.isEmpty(), posts);
  }

  /** Runs on the loop, without the lock. */
  private void work() {
    assert LockAssertions.isFree();
    WorkPlan plan = guard.get(this::planWork);
    if (plan == null) {
      actor = null;
      return;
    }
    try {
      RoomActor running = actor != null ? actor : load();
      if (plan.posts != null) {
        running.resume(plan.posts);
      }
      boolean mustStop = plan.mustStop || running.newerVersion() != 0;
      if (!mustStop) {
        runJobs(running);
      }
      boolean idle = plan.isDrained && taken.isEmpty() && running.wantsToUnload();
      boolean maySeal = plan.maySeal && running.neededPosts() == null;
      boolean last = maySeal && (mustStop || idle);
      RoomActor.Sealed sealed = last || (maySeal && running.hasWork()) ? running.seal(last) : null;
      Map<String, Long> away = running.takeAwayToCheck();
      actor = last ? null : running;
      guard.run(() -> afterWork(running, sealed, last, away));
    } catch (RuntimeException | Error e) {
      actor = null;
      guard.run(() -> closeAsBroken(e));
    }
  }

  private RoomActor load() {
    RoomActor loaded =
        new RoomActor(key, type, Objects.requireNonNull(claim), nodeContext, services.cluster());
    claim = null;
    return loaded;
  }

  private void runJobs(RoomActor running) {
    if (!running.isFull()) {
      running.runDue();
    }
    long until = nodeContext.machine().nanoTime() + NANOS_PER_TASK;
    while (!taken.isEmpty() && !running.isFull()) {
      running.run(taken.remove());
      if (nodeContext.machine().nanoTime() - until > 0) {
        break;
      }
    }
    running.finishJobs();
  }

  private void afterWork(
      RoomActor running, RoomActor.@Nullable Sealed sealed, boolean last, Map<String, Long> away) {
    scheduled = false;
    if (stopped) {
      return;
    }
    long calls = running.takeCallCount();
    if (calls > 0 || lastTurn != running.lastTurn()) {
      lastTurn = running.lastTurn();
      host.worked(this, running::membersByNode);
    }
    counts.calls += calls;
    counts.tells += running.takeTellCount();
    newerVersion = running.newerVersion();
    counts.members += running.memberCount() - members;
    members = running.memberCount();
    stateSize = running.stateSize();
    memory.measured(last ? 0 : running.heapBytes());
    memory.jobsLeft(inbox.size() + taken.size());
    stopped = last;
    boolean more =
        runAgain || (!stopping && !running.isFull() && !(taken.isEmpty() && inbox.isEmpty()));
    long delay = running.delay();
    if (sealed != null) {
      commit(sealed, last);
    }
    HistoryMiss.Need need = running.neededPosts();
    // The handler sees the store under its unsaved changes, so no commit may be on its way.
    if (need != null && !committing && loadedPosts == null) {
      committing = true;
      loadPosts(need);
    }
    if (!away.isEmpty() && !last) {
      new AwayCheck(nodeContext, host::checkSession, this::add)
          .run(away, running.newestWaitingJoin());
    }
    if (more) {
      scheduleWork();
    } else if (!stopped) {
      wakeIn(committing && delay <= 0 ? PAUSE_FOR_STORE : delay);
    }
  }

  private void loadPosts(HistoryMiss.Need need) {
    batcher
        .postsOf(key)
        .load(
            need,
            posts -> {
              if (posts != null) {
                committing = false;
                loadedPosts = posts;
                scheduleWork();
              } else if (!stopped) {
                guard.after(CommitBatcher.RETRY, () -> loadPosts(need));
              }
            });
  }

  private void wakeIn(long delay) {
    long at = nodeContext.now() + Math.max(1, delay);
    if (at < timerAt) {
      timerAt = at;
      guard.after(
          delay,
          () -> {
            if (timerAt == at) {
              timerAt = Long.MAX_VALUE;
              scheduleWork();
            }
          });
    }
  }

  private void commit(RoomActor.Sealed sealed, boolean last) {
    committing = true;
    RoomStore.Commit commit = sealed.commit();
    if (commit == null) {
      publish(sealed.pending(), last);
      return;
    }
    long startedAt = nodeContext.machine().nanoTime();
    batcher.commit(
        commit,
        kept -> {
          commitNanos = nodeContext.machine().nanoTime() - startedAt;
          if (kept) {
            publish(sealed.pending(), last);
          } else {
            close(End.DEPOSED, null, null);
          }
        });
  }

  private void publish(PendingCommit stored, boolean last) {
    new CommitSideEffects(key, type.scope().loop, services, this::add).start(stored);
    publisher.publish(
        stored,
        () -> {
          committing = false;
          if (last) {
            close(End.RELEASED, successor, null);
          } else {
            scheduleWork();
          }
        });
  }

  private void closeAsBroken(Throwable cause) {
    String what = "The room " + RoomErrors.name(key) + " cannot be run";
    if (cause instanceof NowException) {
      LOG.error(what + ": " + cause.getMessage());
    } else {
      LOG.error(what, cause);
    }
    started &= claim == null;
    close(End.BROKEN, null, RoomErrors.cannotLoad());
  }
}
