package io.nowbridge.impl.room.table;

import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.Path;
import org.jspecify.annotations.Nullable;

/** Changes a room's tables at once, and has the changes saved. */
public interface SystemTableWriter {
  void add(RoomEffect effect);

  /** The table keeps the value without copying it. A row is replaced, and never changed. */
  default void set(RoomTable table, Path path, @Nullable Object value) {
    write(table, RoomEffect.Edit.SET, path, value);
  }

  default void set(RoomTable table, String key, @Nullable Object value) {
    set(table, Path.of(key), value);
  }

  default void remove(RoomTable table, String... keys) {
    write(table, RoomEffect.Edit.DEL, Path.of(keys), null);
  }

  private void write(RoomTable table, RoomEffect.Edit edit, Path path, @Nullable Object value) {
    add(
        new RoomEffect.TableWrite(
            table, new RoomEffect.Write(false, edit, path, new EncodedValue(value))));
  }
}
