package io.nowbridge.impl.room.table;

import io.nowbridge.RoomOptions;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.wire.Path;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One room's {@link RoomTable}s. A table that was never written takes no memory. */
public final class RoomSystemTables {
  /** What a table may hold at the least, however low {@code maxStateSize} is. */
  private static final long MIN_LIMIT = 1 << 20;

  private @Nullable Map<RoomTable, StateTree> trees;

  public static long limit(RoomOptions options) {
    return Math.max(MIN_LIMIT, options.getMaxStateSize());
  }

  /** The table's rows. Do not change them. */
  public Map<String, @Nullable Object> rows(RoomTable table) {
    StateTree tree = find(table);
    return tree == null ? Map.of() : tree.root();
  }

  /** The value under the keys, or null if there is none. */
  public @Nullable Object get(RoomTable table, String... keys) {
    Object found = Trees.at(rows(table), Path.of(keys));
    return found == Trees.ABSENT ? null : found;
  }

  /** The object under the keys, which is empty if there is none. */
  public Map<String, @Nullable Object> object(RoomTable table, String... keys) {
    Object found = get(table, keys);
    return found == null ? Map.of() : Trees.asMap(found);
  }

  /** A number of {@link RoomTable#META}, or 0. */
  public long number(String key) {
    return rows(RoomTable.META).get(key) instanceof Number number ? number.longValue() : 0;
  }

  /** Whether no table has been written since the room was loaded empty of them. */
  public boolean isUnused() {
    return trees == null;
  }

  public boolean has(RoomTable table) {
    return !rows(table).isEmpty();
  }

  /** Roughly the bytes of a table's JSON. */
  public long size(RoomTable table) {
    StateTree tree = find(table);
    return tree == null ? 0 : tree.size();
  }

  public long size() {
    return trees == null ? 0 : trees.values().stream().mapToLong(StateTree::size).sum();
  }

  public long heapBytes() {
    return trees == null ? 0 : trees.values().stream().mapToLong(StateTree::heapBytes).sum();
  }

  public StateTree tree(RoomTable table) {
    if (trees == null) {
      trees = new EnumMap<>(RoomTable.class);
    }
    return trees.computeIfAbsent(table, absent -> new StateTree());
  }

  /** It shares the trees, so encode it at once. */
  public Map<String, @Nullable Object> snapshot() {
    Map<String, @Nullable Object> tables = new LinkedHashMap<>();
    for (RoomTable table : RoomTable.values()) {
      if (has(table)) {
        tables.put(table.word, rows(table));
      }
    }
    return tables;
  }

  public void restore(Map<String, @Nullable Object> tables) {
    tables.forEach((word, rows) -> tree(RoomTable.of(word)).replace(Trees.asMap(rows)));
  }

  private @Nullable StateTree find(RoomTable table) {
    return trees == null ? null : trees.get(table);
  }
}
