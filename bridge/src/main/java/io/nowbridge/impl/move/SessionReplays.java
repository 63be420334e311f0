package io.nowbridge.impl.move;

import io.nowbridge.impl.directory.AppliedEntryCursors;
import io.nowbridge.impl.group.ClientEntryApplier;
import io.nowbridge.impl.group.GroupVariables;
import io.nowbridge.impl.namespace.MembershipInterval;
import io.nowbridge.impl.namespace.Stamp;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.Cursors;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.protocol.PageMessageEncoder;
import io.nowbridge.impl.session.EncodedMessage;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.SessionContext;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.Path;
import java.util.Collection;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Gives a session that has moved the entries that it missed, and then corrects its page's variables
 * wherever they may be wrong. That costs what changed, not the size of the namespace.
 */
public final class SessionReplays {
  private static final long ENCODED_LIFETIME = 100;

  private final SessionContext sessionContext;
  private final AppliedEntryCursors progress;
  private final Sessions sessions;
  private final ClientEntryApplier applier;
  private final StalePaths stalePaths;

  /** The sends that were replayed just now. Sessions that move together share their entries. */
  private final IdentityHashMap<Entry, EncodedMessage> encoded = new IdentityHashMap<>();

  public SessionReplays(
      SessionContext sessionContext,
      AppliedEntryCursors progress,
      Sessions sessions,
      ClientEntryApplier applier,
      StalePaths stalePaths) {
    this.sessionContext = sessionContext;
    this.progress = progress;
    this.sessions = sessions;
    this.applier = applier;
    this.stalePaths = stalePaths;
  }

  /** Applies the entries that passed a session by while it was between nodes. */
  void catchUp(Session session, Cursors seen, Collection<Entry> entries) {
    Replay replay = new Replay(session, seen);
    for (Entry entry : entries) {
      boolean isMessage =
          entry.action() instanceof EntryAction.Send || entry.action() instanceof EntryAction.Call;
      if (session.isLive() && !(isMessage && entry.stamp() <= seen.heardOf(entry.origin()))) {
        replay.apply(entry);
      }
    }
    if (!session.isOrphan()) {
      session.heardAhead = progress.heardAhead(seen, entries);
    }
    replay.conclude();
  }

  /**
   * Gives a recovered client the entries that its dead node may have applied already. Nothing runs
   * or changes on the server, since nothing may run twice.
   */
  void redeliver(Session session, Cursors seen, Collection<Entry> entries) {
    Replay replay = new Replay(session, seen);
    for (Entry entry : entries) {
      if (!entry.kind().isForGroup()
          || session.state.wasMember(entry.target(), entry.stamp())
          || (entry.action() instanceof EntryAction.Write
              && sessions.members(entry.target()).containsKey(session))) {
        replay.redeliver(entry);
      }
    }
    session.heardAhead = progress.heardAhead(seen, entries);
    replay.conclude();
  }

  private final class Replay {
    private final Session session;
    private final Set<Path> stale = new TreeSet<>();

    /** The replayed writes that no later one has touched. */
    private final TreeMap<Path, @Nullable Object> replayed = new TreeMap<>();

    /** The top-level keys that a join or a leave has sent as they are now, later writes and all. */
    private final Set<String> upToDate = new HashSet<>();

    Replay(Session session, Cursors seen) {
      this.session = session;
      if (!session.isOrphan()) {
        stale.addAll(stalePaths.of(session.state, seen));
      }
      // The replay moves the page's cursors past these, and this node may die before it is over.
      stale.forEach(path -> session.mark(path, 0));
    }

    void apply(Entry entry) {
      EntryAction action = entry.action();
      if (!entry.kind().isForGroup()) {
        if (action instanceof EntryAction.Put put) {
          touch(put.path());
        }
        if (action instanceof EntryAction.ChangeMembership joinOrLeave) {
          replayJoin(entry, joinOrLeave.group());
        } else {
          applier.apply(session, entry, this::share);
        }
        return;
      }
      MembershipInterval membership = sessions.members(entry.target()).get(session);
      // A write from before the join was not in the state that the join brought, if it is here.
      if (membership == null
          || (entry.stamp() < membership.joinedAt() && !(action instanceof EntryAction.Write))) {
        return;
      }
      if (action instanceof EntryAction.Write write) {
        if (session.giveWay(write.path())) {
          touch(write.path().prefix(1));
        }
        writeAsIssued(entry, write.path(), write.value());
      } else if (!(action instanceof EntryAction.Send send)) {
        touch(Path.ROOT);
        sessions.leave(session, entry.target(), entry.stamp());
      } else if (!send.excluded().contains(session.id()) && !sendToPage(entry, send)) {
        applier.invoke(session, entry, applier.asCall(send), this::share);
      }
    }

    void redeliver(Entry entry) {
      EntryAction action = entry.action();
      if (action instanceof EntryAction.Send send && !send.excluded().contains(session.id())) {
        if (!sendToPage(entry, send)) {
          callPage(entry, applier.asCall(send));
        }
      } else if (action instanceof EntryAction.Call call) {
        callPage(entry, call);
      } else if (action instanceof EntryAction.Write write) {
        writeAsIssued(entry, write.path(), write.value());
      } else if (action instanceof EntryAction.Put put) {
        writeAsIssued(entry, put.path(), put.value());
      } else if (action instanceof EntryAction.ChangeMembership joinOrLeave) {
        session.refresh(sessionContext.layers().of(joinOrLeave.group()).topKeys());
        refreshed(joinOrLeave.group());
      } else if (action instanceof EntryAction.Clear) {
        touch(Path.ROOT);
      } else if (action instanceof EntryAction.Reply || action instanceof EntryAction.Lease) {
        applier.apply(session, entry, this::share);
      }
    }

    private void replayJoin(Entry entry, String group) {
      MembershipInterval before = session.state.groups.get(group);
      applier.apply(session, entry, this::share);
      if (!Objects.equals(before, session.state.groups.get(group))) {
        refreshed(group);
      }
    }

    private void refreshed(String group) {
      replayed.clear();
      upToDate.addAll(sessionContext.layers().of(group).topKeys());
    }

    /** Returns false unless it is the usual case, that the page has the function itself. */
    private boolean sendToPage(Entry entry, EntryAction.Send send) {
      if (session.isOrphan() || !session.hasPageFunctionAt(send.path())) {
        return false;
      }
      if (encoded.isEmpty()) {
        sessionContext.nodeContext().guard().after(ENCODED_LIFETIME, encoded::clear);
      }
      session.deliver(
          encoded.computeIfAbsent(
              entry, e -> share(PageMessageEncoder.call(e, send.path(), send.args()))));
      sessionContext.nodeContext().counters().deliveries++;
      return true;
    }

    private void callPage(Entry entry, EntryAction.Call call) {
      Object function =
          call.callee() instanceof Path path ? session.view.function(path) : call.callee();
      // A function that the page had only just set is not in the backup.
      if (function == null || session.owns(function)) {
        applier.callPage(session, entry, call, this::share);
      }
    }

    /**
     * Sends the value that the write had, which keeps the order. Later values follow as
     * corrections.
     */
    private void writeAsIssued(Entry entry, Path path, @Nullable EncodedValue value) {
      if (session.isOrphan()) {
        return;
      }
      touch(path);
      if (upToDate.contains(path.key(0))) {
        // It would take the variable back in time.
        return;
      }
      replayed.put(path, value == null ? Trees.ABSENT : value.value());
      Stamp stamp = new Stamp(entry.stamp(), entry.origin());
      byte[] line = PageMessageEncoder.write(stamp, path, value == null ? Trees.ABSENT : value);
      session.deliver(
          sessionContext.backlog().share(line, path, line.length > EncodedMessage.LARGE_WRITE));
    }

    private void touch(Path path) {
      stale.add(path);
      for (int size = 0; size < path.size(); size++) {
        replayed.remove(path.prefix(size));
      }
      Iterator<Path> below = replayed.tailMap(path).keySet().iterator();
      while (below.hasNext() && below.next().startsWith(path)) {
        below.remove();
      }
    }

    private EncodedMessage share(byte[] line) {
      return sessionContext.backlog().share(line, null, false);
    }

    void conclude() {
      if (session.isOrphan()) {
        return;
      }
      if (stale.contains(Path.ROOT)) {
        session.refresh(null);
      } else {
        correct();
      }
      session.ping(progress.cursors());
      session.deliver(PageMessageEncoder.ready());
      sessions.shedIfOverfull();
    }

    private void correct() {
      Path last = null;
      for (Path stalePath : stale) {
        if (last != null && stalePath.startsWith(last)) {
          continue;
        }
        last = session.view.firstSettable(stalePath);
        Object value =
            last.size() > 1 || replayed.containsKey(last) ? session.view.get(last) : null;
        if (replayed.containsKey(last) && Objects.equals(replayed.get(last), value)) {
          continue;
        }
        if (last.size() == 1) {
          session.refresh(List.of(last.key(0)));
        } else {
          byte[] line = PageMessageEncoder.write(GroupVariables.UNORDERED, last, value);
          session.deliver(sessionContext.backlog().share(line, last, true));
        }
      }
    }
  }
}
