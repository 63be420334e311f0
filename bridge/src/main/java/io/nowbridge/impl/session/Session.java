package io.nowbridge.impl.session;

import io.nowbridge.NowException;
import io.nowbridge.impl.app.Scope;
import io.nowbridge.impl.namespace.Edit;
import io.nowbridge.impl.namespace.View;
import io.nowbridge.impl.protocol.Cursors;
import io.nowbridge.impl.protocol.PageLines;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.protocol.Step;
import io.nowbridge.impl.runtime.Sequencer;
import io.nowbridge.impl.runtime.TokenBucket;
import io.nowbridge.impl.runtime.Turns;
import io.nowbridge.impl.wire.Handle;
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
  public final View view;
  public final Sequencer handlers;
  public final TokenBucket rate = new TokenBucket();

  /** Work that the client caused past its rate. When this runs out, its socket is closed. */
  public final TokenBucket excess = new TokenBucket();

  /** The node that each unanswered call of the page runs on, by the call's id. */
  public final Map<Long, String> unanswered = new TreeMap<>();

  /** For each node whose messages it has had beyond what this node has, the last one's stamp. */
  public Map<String, Long> heardAhead = Collections.emptyMap();

  public Phase phase = Phase.NEW;

  /** Null for an orphan: one taken from a dead node, whose client has not said what it has seen. */
  public @Nullable Mailbox mailbox;

  public @Nullable Outlet outlet;

  /** The instance that held its last socket. */
  public @Nullable Scope scope;

  public long waitingSince;
  public int callsInFlight;
  public long bytesInFlight;

  /** Answers that the server asked for do not count against the client's rate. */
  public int answersDue;

  /** Lets a broadcast skip the look at this client's stay in the group. */
  public long lastJoinedAt;

  private final Upkeep upkeep;
  private final Consumer<Session> onOverflow;
  private List<Path> pageFunctions = List.of();
  private @Nullable Marks marks;
  private volatile @Nullable Pacer pacer;
  private @Nullable Set<String> keysToCorrect;
  private boolean overflowed;

  Session(Upkeep upkeep, SessionState state, Consumer<Session> onOverflow) {
    this.upkeep = upkeep;
    this.state = state;
    this.onOverflow = onOverflow;
    this.view = new View(upkeep.layers(), state.groups.values(), state.own);
    this.handlers = new Sequencer(upkeep.basics().turns());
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
    own.limitTo(upkeep.basics().options().getMaxClientBacklog(), this::overflow);
  }

  /** Gives it a socket, whose loop fills its mailbox from now on. */
  public void attach(Outlet to, Sorter sorter) {
    outlet = to;
    Objects.requireNonNull(mailbox).attach(sorter, to);
    Pacer own = pacer;
    if (own != null) {
      own.acknowledged();
    }
    upkeep.lists().forgetGroupsOf(state);
  }

  public void detach() {
    outlet = null;
    waitingSince = upkeep.basics().now();
    Objects.requireNonNull(mailbox).detach();
    upkeep.lists().forgetGroupsOf(state);
  }

  /** Changes the state, and backs the change up. */
  public void step(Step step) {
    long heapBefore = state.pageHeap();
    state.apply(step);
    for (Path function : pageFunctions) {
      if (!findsPageFunctionAt(function)) {
        forgetPageFunctions();
      }
    }
    if (phase != Phase.NEW && phase != Phase.ENDED) {
      upkeep.intake().values.add(state.pageHeap() - heapBefore);
      upkeep.keeper().stepped(state, step);
    }
  }

  /** Lets what a wider layer holds at a path show through the client's own values. */
  public void giveWay(Path path) {
    Edit edit = view.giveWay(path);
    if (edit != null) {
      step(new Step.Edited(edit, true));
    }
  }

  public void deliver(Message message) {
    if (message.written != null) {
      mark(message.written, message.size());
      if (message.isSkippable && upkeep.basics().settings().isLatestOnly(message.written)) {
        pacer().deliver(message.written, message);
        return;
      }
    }
    post(message);
  }

  /** Null until it has had a write that may be skipped. May be asked without the lock. */
  public @Nullable Pacer pacerIfAny() {
    return pacer;
  }

  private Pacer pacer() {
    Pacer own = pacer;
    if (own == null) {
      own = new Pacer(upkeep, this);
      pacer = own;
      upkeep.lists().forgetGroupsOf(state);
    }
    return own;
  }

  public void deliver(byte[] line) {
    post(Message.of(line));
  }

  public void reply(long callId, @Nullable Object value, @Nullable NowException error) {
    unanswered.remove(callId);
    deliver(PageLines.reply(callId, value, error));
  }

  /** Sends the client what it should see under some top-level keys, or under all if null. */
  public int refresh(@Nullable Collection<String> keys) {
    if (mailbox == null || (keys != null && keys.isEmpty())) {
      return 0;
    }
    Message message = upkeep.snapshots().state(state, view, keys);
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
    keysToCorrect = keysToCorrect == null ? new LinkedHashSet<>() : keysToCorrect;
    keysToCorrect.add(key);
    if (upkeep.keeper().hasHeirs()) {
      String mark = Cursors.mark(Marks.widened(Path.of(key), state.applied.size()));
      step(new Step.Applied(mark, upkeep.basics().clock().next()));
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

  /** Makes the page note that its value at a path may not outlive this node. */
  public void mark(Path path, int messageSize) {
    if (mailbox != null && upkeep.keeper().hasHeirs()) {
      marks = marks == null ? new Marks() : marks;
      Path mark = marks.add(path, messageSize, upkeep.rounds().use());
      if (mark != null) {
        deliver(PageLines.mark(mark));
      }
    }
  }

  public boolean wantsEarlyPing() {
    return marks != null && marks.isWorthClearing(upkeep.rounds().safe());
  }

  /** Replaces the page's cursors. {@code plain} is the ping for a page that has no marks. */
  public void ping(Cursors cursors, Message plain) {
    sendCorrections();
    Set<Path> unsafe = marks == null ? Set.of() : marks.keepUnsafe(upkeep.rounds().safe());
    if (unsafe.isEmpty()) {
      marks = null;
      post(plain);
    } else {
      Map<String, Long> stamps = new LinkedHashMap<>(cursors.stamps());
      unsafe.forEach(path -> stamps.put(Cursors.mark(path), 1L));
      deliver(PageLines.ping(new Cursors(stamps)));
    }
  }

  public void ping(Cursors cursors) {
    ping(cursors, Message.of(PageLines.ping(cursors)));
  }

  public boolean owns(@Nullable Object function) {
    return function instanceof Handle handle && handle.owner().equals(state.id);
  }

  /** Remembers each yes, since a room's messages call a few functions again and again. */
  public boolean hasPageFunctionAt(Path path) {
    if (pageFunctions.contains(path)) {
      return true;
    }
    boolean has = findsPageFunctionAt(path);
    if (has && pageFunctions.size() < MailingLists.MAX_FUNCTIONS) {
      pageFunctions = Stream.concat(pageFunctions.stream(), Stream.of(path)).toList();
    }
    return has;
  }

  /** Whether calls of a function may go straight into its mailbox, until it says otherwise. */
  boolean takesPlainCalls(Path function) {
    return pacer == null && hasPageFunctionAt(function) && pageFunctions.contains(function);
  }

  private boolean findsPageFunctionAt(Path path) {
    return owns(state.own.peek(path));
  }

  private void forgetPageFunctions() {
    pageFunctions = List.of();
    upkeep.lists().forgetGroupsOf(state);
  }

  void post(Message message) {
    if (mailbox == null || overflowed) {
      return;
    }
    mailbox.add(message);
  }

  /** A sorter may notice this without the lock. */
  private void overflow() {
    Turns turns = upkeep.basics().turns();
    if (turns.isAlone()) {
      overflowed = true;
      turns.defer(() -> onOverflow.accept(this));
    } else {
      turns.soon(() -> onOverflow.accept(this));
    }
  }
}
