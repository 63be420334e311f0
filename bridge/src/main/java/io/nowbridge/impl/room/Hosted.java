package io.nowbridge.impl.room;

import io.nowbridge.NowException;
import io.nowbridge.RoomOptions;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.runtime.Turns;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.Errors;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import io.vertx.core.json.JsonObject;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A room that this node owns or is claiming. It queues jobs under the lock, has the {@link Actor}
 * run them on the verticle's loop, and keeps one commit at a time on its way to the store.
 */
final class Hosted {
  private static final Logger LOG = LoggerFactory.getLogger(Hosted.class);
  private static final int JOBS_IN_TURN = 256;
  private static final long NANOS_IN_TURN = 5_000_000;
  private static final long PAUSE_FOR_STORE = 20;

  enum End {
    RELEASED,
    /** The store says that this is not the owner, or not of this version. */
    DEPOSED,
    BROKEN
  }

  /** What all rooms of a node share. */
  interface Host {
    void lineCut(Source source);

    /** Runs a step if a client's session has ended, on whichever node. */
    void ifGone(String client, Runnable step);

    void ended(Hosted room, End end);
  }

  private record Orders(boolean maySeal, boolean mustStop, boolean isDrained) {}

  final RoomStore.Key key;
  final RoomType type;
  final Listeners listeners;

  private final Basics basics;
  private final Turns turns;
  private final Vault vault;
  private final RoomCounts counts;
  private final Host host;
  private final ArrayDeque<Job> inbox = new ArrayDeque<>(2);
  private RoomStore.@Nullable Claim claim;
  private boolean started;
  private boolean scheduled;
  private boolean runAgain;
  private boolean committing;
  private boolean stopping;
  private boolean stopped;
  private long timerAt = Long.MAX_VALUE;
  private int members;
  private long stateSize;
  private long commitNanos;

  /** These two belong to the loop. */
  private final ArrayDeque<Job> taken = new ArrayDeque<>(2);

  private @Nullable Actor actor;

  Hosted(
      RoomStore.Key key,
      RoomType type,
      Basics basics,
      Wires wires,
      Vault vault,
      RoomCounts counts,
      Host host) {
    this.key = key;
    this.type = type;
    this.basics = basics;
    this.turns = basics.turns();
    this.vault = vault;
    this.counts = counts;
    this.host = host;
    this.listeners = new Listeners(key, wires, vault, this::cut);
  }

  void start(RoomStore.Claim won) {
    claim = won;
    started = true;
    counts.loads++;
    pump();
  }

  boolean hasMembers() {
    return members > 0;
  }

  void ask(Source source, RoomMessage.Ask ask) {
    long now = basics.now();
    while (inbox.peek() instanceof Job.Asked oldest && oldest.deadline() < now) {
      inbox.remove();
    }
    RoomOptions options = type.options();
    RoomRequest request = ask.request();
    if (request instanceof RoomRequest.Call call) {
      if (inbox.size() >= options.getMaxQueue() && !ask.again()) {
        NowException full =
            RoomErrors.overloaded(options.getMaxQueue() + " calls wait for the room");
        listeners.tell(
            source, List.of(new RoomOutput.Reply(ask.caller(), call.number(), null, full)));
      } else {
        add(new Job.Asked(source, ask, now + basics.settings().timeout(call.timeout())));
      }
    } else if (inbox.size() >= 2L * options.getMaxQueue() + 2L * options.getMaxMembers()) {
      listeners.cut(source);
    } else {
      add(new Job.Asked(source, ask, Long.MAX_VALUE));
    }
  }

  void lineClosed(Source source, boolean hungUp) {
    listeners.remove(source);
    add(new Job.LineClosed(source, hungUp));
  }

  void add(Job job) {
    if (!stopped) {
      inbox.add(job);
      pump();
    }
  }

  /** Commits what has run and gives the room up. Relays repeat the rest to its next owner. */
  void release() {
    stopping = true;
    pump();
  }

  /** Forgets the room without a word to the store. */
  void close(End end, @Nullable String owner, @Nullable NowException refusal) {
    stopped = true;
    inbox.clear();
    counts.members -= members;
    members = 0;
    listeners.closeAll(started, owner, refusal);
    host.ended(this, end);
  }

  JsonObject describe() {
    return new JsonObject()
        .put("type", key.type())
        .put("id", key.id())
        .put("owner", basics.self())
        .put("members", members)
        .put("stateSize", stateSize)
        .put("queue", inbox.size())
        .put("commitMillis", Math.round(commitNanos / 1e3) / 1e3);
  }

  private void cut(Source source) {
    host.lineCut(source);
    // What came on it will come again, and must not pile up.
    inbox.removeIf(job -> job instanceof Job.Asked asked && asked.source().equals(source));
    add(new Job.LineClosed(source, false));
  }

  private void pump() {
    runAgain = scheduled;
    if (started && !scheduled && !stopped) {
      scheduled = true;
      type.scope().loop.execute(this::work);
    }
  }

  private @Nullable Orders takeOrders() {
    runAgain = false;
    while (taken.size() < JOBS_IN_TURN && !inbox.isEmpty()) {
      taken.add(inbox.remove());
    }
    return stopped || turns.isStopped() ? null : new Orders(!committing, stopping, inbox.isEmpty());
  }

  /** Runs on the loop, without the lock. */
  private void work() {
    Orders orders = turns.get(this::takeOrders);
    if (orders == null) {
      actor = null;
      return;
    }
    try {
      Actor running = actor != null ? actor : load();
      if (!orders.mustStop) {
        runJobs(running);
      }
      boolean idle = orders.isDrained && taken.isEmpty() && running.wantsRest();
      boolean last = orders.maySeal && (orders.mustStop || idle);
      Actor.Sealed sealed =
          last || (orders.maySeal && running.hasWork()) ? running.seal(last) : null;
      Map<String, Long> away = running.rollCall();
      actor = last ? null : running;
      turns.run(() -> worked(running, sealed, last, away));
    } catch (RuntimeException | Error e) {
      actor = null;
      turns.run(() -> broke(e));
    }
  }

  private Actor load() {
    Actor loaded = new Actor(key, type, Objects.requireNonNull(claim), basics);
    claim = null;
    return loaded;
  }

  private void runJobs(Actor running) {
    if (!running.isFull()) {
      running.runDue();
    }
    long until = basics.machine().nanoTime() + NANOS_IN_TURN;
    while (!taken.isEmpty() && !running.isFull()) {
      running.run(taken.remove());
      if (basics.machine().nanoTime() - until > 0) {
        break;
      }
    }
  }

  private void worked(
      Actor running, Actor.@Nullable Sealed sealed, boolean last, Map<String, Long> away) {
    scheduled = false;
    if (stopped) {
      return;
    }
    counts.calls += running.takeCallCount();
    counts.members += running.memberCount() - members;
    members = running.memberCount();
    stateSize = running.stateSize();
    stopped = last;
    boolean more =
        runAgain || (!stopping && !running.isFull() && !(taken.isEmpty() && inbox.isEmpty()));
    long delay = running.delay();
    if (sealed != null) {
      commit(sealed, last);
    }
    away.forEach(this::lookFor);
    if (more) {
      pump();
    } else if (!stopped) {
      wakeIn(committing && delay <= 0 ? PAUSE_FOR_STORE : delay);
    }
  }

  private void lookFor(String client, long awayFor) {
    if (awayFor > basics.settings().retention()) {
      // Its session lives, but its page has not come back to this room.
      add(new Job.Gone(client));
    } else {
      host.ifGone(client, () -> add(new Job.Gone(client)));
    }
  }

  private void wakeIn(long delay) {
    long at = basics.now() + Math.max(1, delay);
    if (at < timerAt) {
      timerAt = at;
      turns.after(
          delay,
          () -> {
            if (timerAt == at) {
              timerAt = Long.MAX_VALUE;
              pump();
            }
          });
    }
  }

  private void commit(Actor.Sealed sealed, boolean last) {
    committing = true;
    RoomStore.Commit commit = sealed.commit();
    if (commit == null) {
      publish(sealed.draft(), last);
      return;
    }
    long startedAt = basics.machine().nanoTime();
    vault.commit(
        commit,
        kept -> {
          commitNanos = basics.machine().nanoTime() - startedAt;
          if (kept) {
            publish(sealed.draft(), last);
          } else {
            close(End.DEPOSED, null, null);
          }
        });
  }

  private void publish(Draft draft, boolean last) {
    if (!draft.afterCommit.isEmpty()) {
      type.scope().loop.execute(() -> draft.afterCommit.forEach(this::runEffect));
    }
    listeners.publish(
        draft,
        () -> {
          committing = false;
          if (last) {
            close(End.RELEASED, null, null);
          } else {
            pump();
          }
        });
  }

  private void runEffect(Runnable effect) {
    try {
      effect.run();
    } catch (Throwable e) {
      LOG.error("An afterCommit of the room " + RoomErrors.name(key) + " failed", e);
    }
  }

  private void broke(Throwable cause) {
    String what = "The room " + RoomErrors.name(key) + " cannot be run";
    if (cause instanceof NowException) {
      LOG.error(what + ": " + cause.getMessage());
    } else {
      LOG.error(what, cause);
    }
    started &= claim == null;
    close(End.BROKEN, null, new NowException(Errors.UNAVAILABLE, "The room cannot be loaded"));
  }
}
