package io.nowbridge.impl.room.actor;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.history.HandlerHistory;
import io.nowbridge.impl.room.table.SystemTableWriter;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What one handler has done so far. Its writes are made at once, and undone if it throws. */
final class HandlerTransaction implements SystemTableWriter {
  record Signalled(String key, RoomOutput.Signal signal) {}

  final List<RoomEffect> effects = new ArrayList<>(2);
  final List<Signalled> signals = new ArrayList<>();
  final List<Runnable> afterCommit = new ArrayList<>();

  /** The members that end with this handler, each with the code that it is told. */
  final Map<String, String> ending = new LinkedHashMap<>();

  /** The member who calls, joins or leaves, if any. */
  final @Nullable RoomMember member;

  /** Whether that member is joining, and so is not among the members yet. */
  boolean isJoin;

  /** Made when the handler first uses the history. */
  @Nullable HandlerHistory history;

  private final PersistentState content;
  private final long maxStateSize;
  private final long maxOutput;
  private final List<Runnable> undo = new ArrayList<>(2);
  private long output;

  /** The objects whose order of keys a step of {@link #undo} restores. */
  private final Set<Object> orderSaved = Collections.newSetFromMap(new IdentityHashMap<>(1));

  HandlerTransaction(
      PersistentState content, @Nullable RoomMember member, long maxStateSize, long maxOutput) {
    this.member = member;
    this.content = content;
    this.maxStateSize = maxStateSize;
    this.maxOutput = maxOutput;
  }

  /** Throws, with nothing changed, if the effect passes a limit or makes a revealed path public. */
  @Override
  public void add(RoomEffect effect) {
    charge(effect.size());
    if (effect instanceof RoomEffect.Write write && write.edit() == RoomEffect.Edit.DEL) {
      saveKeyOrder(content.tree(write.hidden()).objectHolding(write.path()));
    }
    long before = content.size();
    Runnable back = content.apply(effect);
    try {
      // A room that is over a lowered limit may still shrink.
      if (content.size() > maxStateSize && content.size() > before) {
        throw RoomErrors.tooLarge("A room's state (maxStateSize)", maxStateSize);
      }
      if (effect instanceof RoomEffect.Write write && !write.hidden()) {
        content.views.checkPublicWrite(write.path());
      }
    } catch (NowException e) {
      back.run();
      throw e;
    }
    undo.add(back);
    effects.add(effect);
  }

  /** Runs a step of several effects. If it throws, none stays, even if the handler goes on. */
  void atomically(Runnable step) {
    int undoSize = undo.size();
    int effectCount = effects.size();
    try {
      step.run();
    } catch (RuntimeException e) {
      undoTo(undoSize);
      effects.subList(effectCount, effects.size()).clear();
      throw e;
    }
  }

  void signal(String key, RoomOutput.Signal signal) {
    charge(key.length() + 32L + signal.args().size());
    signals.add(new Signalled(key, signal));
  }

  void rollBack() {
    undoTo(0);
  }

  boolean onlySignalled() {
    return !signals.isEmpty() && effects.isEmpty() && afterCommit.isEmpty() && ending.isEmpty();
  }

  /**
   * Undoing a removal puts the key back at the end of its object. So the order is copied first,
   * once for each object, which keeps a handler that removes many keys linear.
   */
  private void saveKeyOrder(@Nullable Map<String, @Nullable Object> object) {
    if (object != null && orderSaved.add(object)) {
      List<String> keys = new ArrayList<>(object.keySet());
      undo.add(() -> keys.forEach(key -> object.put(key, object.remove(key))));
    }
  }

  private void undoTo(int size) {
    while (undo.size() > size) {
      undo.remove(undo.size() - 1).run();
    }
  }

  private void charge(long size) {
    if (output + size > maxOutput) {
      throw RoomErrors.tooLarge("What one handler writes and sends", maxOutput);
    }
    output += size;
  }
}
