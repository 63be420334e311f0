package io.nowbridge.impl.session;

import io.nowbridge.NowException;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.namespace.LayeredClientView;
import io.nowbridge.impl.namespace.OwnLayerEdit;
import io.nowbridge.impl.protocol.Cursors;
import io.nowbridge.impl.protocol.PageMessageEncoder;
import io.nowbridge.impl.protocol.SessionChange;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.HandlerSequencer;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.runtime.TokenBucket;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.Path;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A client's session on the node that holds it. Used under the lock. */
public final class Session {
  public final SessionState state;
  public final LayeredClientView view;
  public final HandlerSequencer handlers;
  public final TokenBucket rate = new TokenBucket();

  /** Allows some work beyond the client's rate. When it runs out, the socket is closed. */
  public final TokenBucket excess = new TokenBucket();

  /** The node that each unanswered call of the page runs on, by the call's id. */
  public final Map<Long, String> unanswered = new TreeMap<>();

  /**
   * For each origin node from which the client has received more than this node has, the stamp of
   * the client's last message.
   */
  public Map<String, Long> heardAhead = Collections.emptyMap();

  public SessionPhase phase = SessionPhase.NEW;

  /**
   * Null for an orphan: a session from a dead node, whose client has not yet said what it has seen.
   */
  public @Nullable Mailbox mailbox;

  public @Nullable MessageSink sink;

  /** The instance that held its last socket. */
  public @Nullable VerticleScope scope;

  public long waitingSince;
  public int callsInFlight;
  public long bytesInFlight;

  /** Answers that the server asked for do not count against the client's rate. */
  public int answersDue;

  /** The stamp of its latest join. A later broadcast need not check when it joined the group. */
  public long lastJoinedAt;

  private final SessionContext sessionContext;
  private final Consumer<Session> onOverflow;
  private List<Path> pageFunctions = List.of();
  private @Nullable UnsafePathMarks marks;
  private volatile @Nullable LatestOnlyPacer pacer;
  private @Nullable Set<String> keysToCorrect;
  private boolean overflowed;

  Session(SessionContext sessionContext, SessionState state, Consumer<Session> onOverflow) {
    this.sessionContext = sessionContext;
    this.state = state;
    this.onOverflow = onOverflow;
    this.view = new LayeredClientView(sessionContext.layers(), state.groups.values(), state.own);
    this.handlers = new HandlerSequencer(sessionContext.nodeContext().guard());
  }

  public String id() {
    return state.id;
  }

  /** Picks among instances and nodes, the same way each time. */
  public int hash() {
    return state.id.hashCode();
  }

  public boolean isLive() {
    return phase.isLive();
  }

  public boolean isOrphan() {
    return mailbox == null;
  }

  /** Gives it a mailbox. The session ends if that passes {@code maxClientBacklog}. */
  public void open(Mailbox own) {
    mailbox = own;
    own.limitTo(sessionContext.nodeContext().options().getMaxClientBacklog(), this::overflow);
  }

  /** Gives it a socket, whose loop fills its mailbox from now on. */
  public void attach(MessageSink to, LoopDeliveryQueue deliveryQueue) {
    assert LockAssertions.isExclusive();
    sink = to;
    Objects.requireNonNull(mailbox).attach(deliveryQueue, to);
    LatestOnlyPacer own = pacer;
    if (own != null) {
      own.acknowledged();
    }
    sessionContext.lists().forgetGroupsOf(state);
  }

  public void detach() {
    assert LockAssertions.isExclusive();
    sink = null;
    waitingSince = sessionContext.nodeContext().now();
    Objects.requireNonNull(mailbox).detach();
    sessionContext.lists().forgetGroupsOf(state);
  }

  /** Changes the state, and backs the change up. */
  public void step(SessionChange step) {
    assert LockAssertions.isExclusive();
    long heapBefore = state.pageHeap();
    state.apply(step);
    for (Path function : pageFunctions) {
      if (!findsPageFunctionAt(function)) {
        forgetPageFunctions();
      }
    }
    if (phase != SessionPhase.NEW && phase != SessionPhase.ENDED) {
      sessionContext.intake().values.add(state.pageHeap() - heapBefore);
      sessionContext.durability().stepped(state, step);
    }
  }

  /**
   * Removes the client's own value at a path, so that it sees a group's value there. Returns
   * whether an array above the path had to go, so that the page needs the whole top-level key.
   */
  public boolean giveWay(Path path) {
    Path array = view.ownArrayThatHides(path);
    OwnLayerEdit edit = view.giveWay(array == null ? path : array);
    if (edit != null) {
      step(new SessionChange.Edited(edit, true));
    }
    if (array != null) {
      saveCorrection(path.key(0));
      refresh(List.of(path.key(0)));
    }
    return array != null;
  }

  public void deliver(EncodedMessage message) {
    if (message.written != null) {
      mark(message.written, message.size());
      if (message.isSkippable
          && sessionContext.nodeContext().settings().isLatestOnly(message.written)) {
        pacer().deliver(message.written, message);
        return;
      }
    }
    post(message);
  }

  /** Null until it has had a write that may be skipped. May be asked without the lock. */
  public @Nullable LatestOnlyPacer pacerIfAny() {
    return pacer;
  }

  private LatestOnlyPacer pacer() {
    LatestOnlyPacer own = pacer;
    if (own == null) {
      own = new LatestOnlyPacer(sessionContext, this);
      pacer = own;
      sessionContext.lists().forgetGroupsOf(state);
    }
    return own;
  }

  public void deliver(byte[] line) {
    post(EncodedMessage.of(line));
  }

  public void reply(long callId, @Nullable Object value, @Nullable NowException error) {
    unanswered.remove(callId);
    deliver(PageMessageEncoder.reply(callId, value, error));
  }

  /** Sends the client what it should see under some top-level keys, or under all if null. */
  public int refresh(@Nullable Collection<String> keys) {
    if (mailbox == null || (keys != null && keys.isEmpty())) {
      return 0;
    }
    EncodedMessage message = sessionContext.snapshots().state(state, view, keys);
    if (keys == null) {
      mark(Path.ROOT, message.size());
    } else {
      keys.forEach(key -> mark(Path.of(key), message.size()));
    }
    post(message);
    return message.size();
  }

  /**
   * The page's copy of a top-level key is wrong, for a reason that no journal shows. The backup
   * remembers that, in case this node dies before {@link #sendCorrections()} has reached the page.
   */
  public void correct(String key) {
    assert LockAssertions.isExclusive();
    keysToCorrect = keysToCorrect == null ? new LinkedHashSet<>() : keysToCorrect;
    keysToCorrect.add(key);
    saveCorrection(key);
  }

  /** Notes in the backup that the page is due a key, in case this node dies before it is sent. */
  private void saveCorrection(String key) {
    if (sessionContext.durability().hasHeirs()) {
      String mark = Cursors.mark(UnsafePathMarks.widened(Path.of(key), state.applied.size()));
      step(new SessionChange.Applied(mark, sessionContext.nodeContext().clock().next()));
    }
  }

  public boolean hasCorrections() {
    return keysToCorrect != null;
  }

  /** Returns how many bytes that took. */
  public int sendCorrections() {
    Set<String> keys = keysToCorrect;
    keysToCorrect = null;
    return keys == null ? 0 : keys.stream().mapToInt(key -> refresh(List.of(key))).sum();
  }

  /**
   * Tells the page that its value at this path is not backed up yet. See {@link UnsafePathMarks}.
   */
  public void mark(Path path, int messageSize) {
    if (mailbox != null && sessionContext.durability().hasHeirs()) {
      marks = marks == null ? new UnsafePathMarks() : marks;
      Path mark = marks.add(path, messageSize, sessionContext.rounds().use());
      if (mark != null) {
        deliver(PageMessageEncoder.mark(mark));
      }
    }
  }

  public boolean wantsEarlyPing() {
    return marks != null && marks.isWorthClearing(sessionContext.rounds().safe());
  }

  /** Replaces the page's cursors. {@code plain} is the ping for a page that has no marks. */
  public void ping(Cursors cursors, EncodedMessage plain) {
    sendCorrections();
    Set<Path> unsafe = marks == null ? Set.of() : marks.keepUnsafe(sessionContext.rounds().safe());
    if (unsafe.isEmpty()) {
      marks = null;
      post(plain);
    } else {
      Map<String, Long> stamps = new LinkedHashMap<>(cursors.stamps());
      unsafe.forEach(path -> stamps.put(Cursors.mark(path), 1L));
      deliver(PageMessageEncoder.ping(new Cursors(stamps)));
    }
  }

  public void ping(Cursors cursors) {
    ping(cursors, EncodedMessage.of(PageMessageEncoder.ping(cursors)));
  }

  public boolean owns(@Nullable Object function) {
    return function instanceof FunctionHandle handle && handle.owner().equals(state.id);
  }

  /**
   * Caches the paths that are found, since broadcasts call the same few functions again and again.
   */
  public boolean hasPageFunctionAt(Path path) {
    if (pageFunctions.contains(path)) {
      return true;
    }
    boolean has = findsPageFunctionAt(path);
    if (has && pageFunctions.size() < BroadcastLists.MAX_FUNCTIONS) {
      pageFunctions = Stream.concat(pageFunctions.stream(), Stream.of(path)).toList();
    }
    return has;
  }

  /** Whether it may be put on a {@link BroadcastList}. It drops the lists when that changes. */
  boolean takesPlainCalls(Path function) {
    return pacer == null && hasPageFunctionAt(function) && pageFunctions.contains(function);
  }

  private boolean findsPageFunctionAt(Path path) {
    return owns(state.own.peek(path));
  }

  private void forgetPageFunctions() {
    pageFunctions = List.of();
    sessionContext.lists().forgetGroupsOf(state);
  }

  void post(EncodedMessage message) {
    assert LockAssertions.isHeldFor(this);
    if (mailbox == null || overflowed) {
      return;
    }
    mailbox.add(message);
  }

  /** The socket's loop may call this, and then does not hold the lock. */
  private void overflow() {
    NodeGuard guard = sessionContext.nodeContext().guard();
    if (guard.isAlone()) {
      overflowed = true;
      guard.defer(() -> onOverflow.accept(this));
    } else {
      guard.soon(() -> onOverflow.accept(this));
    }
  }
}
