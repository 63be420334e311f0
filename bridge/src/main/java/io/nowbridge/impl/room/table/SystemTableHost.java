package io.nowbridge.impl.room.table;

import io.nowbridge.RoomOptions;
import io.nowbridge.impl.store.RoomStore;

/** A loaded room, as the features that are built on its tables see it. Used on the room's loop. */
public interface SystemTableHost extends SystemTableWriter {
  RoomStore.Key key();

  RoomOptions options();

  /** This owner's term, which no other load of any room has. */
  String term();

  RoomSystemTables tables();

  /** The wall clock, in milliseconds. */
  long wallTime();

  /** For changes that can be made again if they are lost. They wait for the next commit. */
  SystemTableWriter lazily();

  /** Has the room commit soon, even if nothing has changed. That proves who owns it. */
  void mustCommit();

  /** Whether so much waits for the store that no more handlers should run. */
  boolean isFull();
}
