package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomLogEntry;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.room.audience.MemberViews;
import io.nowbridge.impl.room.audience.RevealedPaths;
import io.nowbridge.impl.room.listing.OwnListing;
import io.nowbridge.impl.room.table.RoomSystemTables;
import io.nowbridge.impl.room.table.StateTree;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** All of a room that outlives its node. Only the room's loop touches it. */
final class PersistentState {
  private static final int MAX_EPOCHS = 32;

  final StateTree shared = new StateTree();
  final StateTree hidden = new StateTree();
  final RoomSystemTables tables = new RoomSystemTables();
  final MemberViews views = new MemberViews(shared, hidden, new RevealedPaths(tables));
  final Map<String, RoomMember> members = new LinkedHashMap<>(2);
  final AlarmTable alarms = new AlarmTable();
  final CallDeduplicator callers = new CallDeduplicator();

  /** The number of the last turn that a member could see. */
  long seq;

  RoomLogEntry.Span posts = new RoomLogEntry.Span(1, 0, 0);
  long usedAt;

  /** See {@link RoomLogEntry.Snapshot#incarnation}. */
  String incarnation = "";

  private final List<RoomLogEntry.Epoch> epochs = new ArrayList<>(1);

  StateTree tree(boolean isHidden) {
    return isHidden ? hidden : shared;
  }

  long size() {
    return shared.size() + hidden.size() + alarms.size();
  }

  /** Whether it has nothing that a new room lacks. */
  boolean isBlank() {
    return size() == 0
        && members.isEmpty()
        && posts.first() > posts.last()
        && !tables.has(RoomTable.REVEALED)
        && !tables.has(RoomTable.LISTED)
        && !OwnListing.isListedByApp(tables);
  }

  String epoch() {
    return epochs.isEmpty() ? "" : epochs.get(epochs.size() - 1).term();
  }

  /** After an owner that ran ahead of the store, no member's position holds, so all are reset. */
  void beginEpoch(String term, boolean lastRanAhead) {
    if (epochs.isEmpty()) {
      incarnation = term;
    }
    if (!term.equals(epoch())) {
      if (lastRanAhead) {
        epochs.clear();
      }
      epochs.add(new RoomLogEntry.Epoch(term, seq));
      epochs.subList(0, Math.max(0, epochs.size() - MAX_EPOCHS)).clear();
    }
  }

  /** Whether a position lies in this room's past, and not in a version that was discarded. */
  boolean descendsFrom(String epoch, long position) {
    long end = seq;
    for (int i = epochs.size() - 1; i >= 0; i--) {
      if (epochs.get(i).term().equals(epoch)) {
        return position <= end;
      }
      end = epochs.get(i).seqBefore();
    }
    return false;
  }

  /** Makes an effect's change, and returns how to undo it. Changes of members are never undone. */
  Runnable apply(RoomEffect effect) {
    if (effect instanceof RoomEffect.Write write) {
      return tree(write.hidden()).apply(write);
    }
    if (effect instanceof RoomEffect.TableWrite change) {
      return tables.tree(change.table()).apply(change.write());
    }
    if (effect instanceof RoomEffect.Alarm alarm) {
      RoomEffect.Alarm undo = alarms.apply(alarm);
      return () -> alarms.apply(undo);
    }
    RoomLogEntry.Span before = posts;
    if (effect instanceof RoomEffect.Post post) {
      posts = new RoomLogEntry.Span(posts.first(), post.number(), post.at());
    } else if (effect instanceof RoomEffect.Trim trim) {
      posts =
          new RoomLogEntry.Span(
              Math.max(posts.first(), trim.before()), posts.last(), posts.lastAt());
    } else if (effect instanceof RoomEffect.MemberSaved saved) {
      members.put(saved.member().id(), saved.member());
    } else if (effect instanceof RoomEffect.Ended ended) {
      members.remove(ended.client());
    } else if (effect instanceof RoomEffect.Wipe) {
      return wipe();
    }
    return () -> posts = before;
  }

  private Runnable wipe() {
    RoomLogEntry.Span before = posts;
    posts = new RoomLogEntry.Span(posts.last() + 1, posts.last(), posts.lastAt());
    Runnable undoShared = shared.replace(new LinkedHashMap<>());
    Runnable undoHidden = hidden.replace(new LinkedHashMap<>());
    List<RoomEffect.Alarm> cleared = alarms.clear();
    return () -> {
      posts = before;
      undoShared.run();
      undoHidden.run();
      cleared.forEach(alarms::apply);
    };
  }

  void replay(RoomLogEntry record) {
    for (RoomOutput.Turn turn : record.turns()) {
      turn.effects().forEach(this::apply);
      seq = turn.seq();
    }
    record.callers().forEach(callers::apply);
  }

  /** It shares the trees, so encode it at once. */
  RoomLogEntry.Snapshot snapshot() {
    return new RoomLogEntry.Snapshot(
        seq,
        posts,
        epochs,
        shared.root(),
        hidden.root(),
        List.copyOf(members.values()),
        alarms.all(),
        callers.all(),
        incarnation,
        tables.snapshot());
  }

  void restore(RoomLogEntry.Snapshot snapshot) {
    seq = snapshot.seq();
    posts = snapshot.posts();
    incarnation = snapshot.incarnation();
    epochs.addAll(snapshot.epochs());
    shared.replace(snapshot.shared());
    hidden.replace(snapshot.hidden());
    tables.restore(snapshot.tables());
    snapshot.members().forEach(member -> members.put(member.id(), member));
    snapshot.alarms().forEach(alarms::apply);
    snapshot.callers().forEach(callers::apply);
  }
}
