package io.nowbridge.impl.room.task;

import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.room.common.InternalCall;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.Path;

/** One attempt that this node has asked a room for, from then until the room knows its end. */
public final class TaskAttempt {
  public final RoomStore.Key room;
  public final String id;
  public final String name;

  /** This node's name for the attempt, which no other attempt has. */
  final String run;

  final VerticleScope scope;
  volatile boolean cancelled;

  /** When the room last showed that it wants this attempt. */
  long wantedAt;

  long heapBytes;
  boolean hasEnded;

  TaskAttempt(RoomMessage.TaskReminder reminder, String run, VerticleScope scope) {
    this.room = new RoomStore.Key(reminder.type(), reminder.id());
    this.id = reminder.task();
    this.name = reminder.name();
    this.run = run;
    this.scope = scope;
  }

  public boolean isCancelled() {
    return cancelled;
  }

  /**
   * What goes before a method's name, so that the room can refuse the call of a replaced attempt.
   */
  public Path callPrefix() {
    return InternalCall.FOR_TASK.path.child(id).child(run);
  }
}
