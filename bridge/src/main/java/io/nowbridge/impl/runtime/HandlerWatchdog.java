package io.nowbridge.impl.runtime;

import io.nowbridge.impl.value.LogRateLimiter;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Notices application code that does not give its thread back. Thread-safe.
 *
 * <p>After half of {@code nodeTimeout} the handler is {@linkplain HungHandlerBlocklist suspended},
 * so that no other node starts it. If it returns now, nothing else happens. After three quarters,
 * before its peers could count it as dead, the node is <em>stuck</em>: it is not live, and it gives
 * up its rooms until the thread is back.
 *
 * <p>Time is counted in calls of {@link #check}. A pause of the whole process stops the checking
 * thread too, so no handler is blamed for it.
 */
public final class HandlerWatchdog {
  /** The milliseconds between two calls of {@link #check}. */
  public static final long INTERVAL = 250;

  private static final Logger LOG = LoggerFactory.getLogger(HandlerWatchdog.class);

  /**
   * A client's hook is suspended sooner, because a client gives up on a node after five seconds.
   */
  private static final long SUSPEND_HOOK_AFTER = 2_000;

  /** A repeat may still come this long after the handler has returned. */
  private static final long REPEAT_WINDOW = 60_000;

  /** Keeps a very short {@code nodeTimeout} from failing a node that is only busy. */
  private static final long MIN_STUCK_AFTER = 3_000;

  /** A handler that has started. Call {@link #end} when it returns. */
  public final class Run {
    private final WatchedHandler handler;
    private final HungHandlerBlocklist table;
    private final Supplier<String> stack;
    private volatile boolean ended;

    /** Whether another node may be asked to repeat it, even after it has returned. */
    private volatile boolean mayBeRepeated;

    private long sinceEnd;
    private long held;
    private boolean suspended;
    private boolean reported;

    private Run(WatchedHandler handler, HungHandlerBlocklist table, Supplier<String> stack) {
      this.handler = handler;
      this.table = table;
      this.stack = stack;
    }

    public void end() {
      ended = true;
      running.remove(this);
    }

    private boolean blocksRepeats() {
      return !ended || mayBeRepeated;
    }
  }

  /** The handlers of rooms. Their markers are in the room store, to last as long as rooms do. */
  public final HungHandlerBlocklist rooms;

  /** The hooks and listeners that a client causes again on its next node. */
  public final HungHandlerBlocklist clients;

  private final Machine machine;
  private final NodeSettings settings;
  private final LogRateLimiter skips = new LogRateLimiter();
  private final Set<Run> running = ConcurrentHashMap.newKeySet();
  private final List<Run> suspendedRuns = new ArrayList<>();
  private final List<Runnable> listeners = new CopyOnWriteArrayList<>();
  private volatile Supplier<Supplier<String>> stacks = () -> () -> "";
  private volatile @Nullable String problem;

  HandlerWatchdog(String self, NodeSettings settings, NodeGuard guard) {
    this.machine = guard.machine();
    this.settings = settings;
    this.rooms = new HungHandlerBlocklist(self, guard, 5 * 60_000);
    this.clients = new HungHandlerBlocklist(self, guard, 60_000);
  }

  /**
   * Lets the log show where a handler is. The outer supplier is called on the handler's thread, and
   * the inner one gives that thread's stack.
   */
  public void takeStacksWith(Supplier<Supplier<String>> source) {
    stacks = source;
  }

  /** Call on the handler's thread, just before it starts. */
  public Run begin(HungHandlerBlocklist table, WatchedHandler handler) {
    Run run = new Run(handler, table, stacks.get());
    running.add(run);
    return run;
  }

  /**
   * Begins a client's hook. One on a virtual thread is not watched, since it may await for long.
   */
  public Run beginHook(WatchedHandler hook) {
    return machine.currentLoop().canAwait()
        ? new Run(hook, clients, stacks.get())
        : begin(clients, hook);
  }

  /** Notes that a suspended handler was not run. */
  public void logSkipped(WatchedHandler handler) {
    if (skips.take(machine.nanoTime()).isPresent()) {
      LOG.warn(handler.describe() + " was not run, because an earlier run of it did not return");
    }
  }

  /** Why this node is stuck, or null. The text names nothing that a stranger should not see. */
  public @Nullable String problem() {
    return problem;
  }

  /** The listener runs after each check while the node is stuck, and once more afterwards. */
  public void whileStuck(Runnable listener) {
    listeners.add(listener);
  }

  /** How long a thread may be held before the node counts as stuck. */
  public long stuckAfter() {
    return Math.max(MIN_STUCK_AFTER, takeoverAfter());
  }

  /**
   * Call every {@link #INTERVAL}, from one thread that runs no application code.
   *
   * @param isLoopStuck whether an event loop has stopped, whatever code it is in
   */
  public void check(boolean isLoopStuck) {
    boolean isHandlerStuck = false;
    for (Run run : running) {
      isHandlerStuck |= age(run);
    }
    for (Run run : suspendedRuns) {
      run.sinceEnd += run.ended ? INTERVAL : 0;
      if (run.sinceEnd >= REPEAT_WINDOW) {
        run.mayBeRepeated = false;
      }
    }
    suspendedRuns.removeIf(run -> !run.blocksRepeats());
    rooms.writeMarkers();
    clients.writeMarkers();
    boolean wasStuck = problem != null;
    problem =
        isHandlerStuck
            ? "A handler does not return"
            : isLoopStuck ? "An event loop is blocked" : null;
    if (wasStuck && problem == null) {
      LOG.info("No thread is blocked any longer, and this node is live again");
    }
    if (wasStuck || problem != null) {
      listeners.forEach(Runnable::run);
    }
  }

  /** Returns whether the run makes the node stuck. */
  private boolean age(Run run) {
    run.held += INTERVAL;
    if (!run.suspended && run.held >= suspendAfter(run.table)) {
      run.suspended = true;
      suspendedRuns.add(run);
      run.table.suspend(run.handler.runKey(), run::blocksRepeats);
      run.table.suspend(run.handler.similarKey(), () -> !run.ended);
    }
    run.mayBeRepeated = run.held >= takeoverAfter() && clients.isShared();
    if (!run.reported && run.held >= stuckAfter()) {
      run.reported = true;
      LOG.error(
          run.handler.describe()
              + " has not returned for "
              + run.held
              + " ms. No node will repeat it, and this node is not live until it returns."
              + run.stack.get());
    }
    return run.reported;
  }

  private long suspendAfter(HungHandlerBlocklist table) {
    long half = settings.get().getNodeTimeout() / 2;
    return table.equals(clients) ? Math.min(SUSPEND_HOOK_AFTER, half) : half;
  }

  private long takeoverAfter() {
    return settings.get().getNodeTimeout() / 4 * 3;
  }
}
