package io.nowbridge.impl.protocol;

import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Checks a room's tables at import, since a damaged row would keep the room from loading. */
final class ImportedTableValidator {
  private ImportedTableValidator() {}

  /** Returns the same tables, or throws {@code malformed}. */
  static Map<String, @Nullable Object> check(Map<String, @Nullable Object> tables) {
    tables.forEach(
        (word, rows) -> {
          RoomTable table = RoomTable.of(word);
          map(rows).forEach((key, row) -> checkRow(table, key, row));
        });
    return tables;
  }

  private static void checkRow(RoomTable table, String key, @Nullable Object row) {
    switch (table) {
      case META -> require(!key.equals("summary") || row instanceof Map<?, ?>);
      case TELLS -> {
        require(key.contains("/"));
        sortQueue(map(row));
      }
      case RECEIPTS ->
          Tell.Receipt.read(row)
              .refusals()
              .keySet()
              .forEach(it -> require(it.matches("\\d{1,18}")));
      case TASKS -> {
        TaskRecords.Work.read(map(row).get("work"));
        if (map(row).containsKey("attempt")) {
          TaskRecords.Attempt.read(map(row).get("attempt"));
        }
      }
      case OUTCOMES -> {
        var unused =
            key.startsWith("task ") ? TaskRecords.Result.read(row) : Tell.Refusal.read(row);
      }
      case REVEALED -> checkBranches(row);
      case LISTED -> Listing.read(key, row);
      case OPENING -> map(row).values().forEach(it -> require(it instanceof String));
      case KEYS -> KeyedResult.read(row);
    }
  }

  /** Tells are sent in the order of their keys, and a tool may have sorted those as text. */
  private static void sortQueue(Map<String, @Nullable Object> queue) {
    queue.forEach((number, row) -> require(number.equals(String.valueOf(Tell.read(row).number()))));
    List<String> numbers =
        queue.keySet().stream().sorted(Comparator.comparingLong(Long::parseLong)).toList();
    numbers.forEach(number -> queue.put(number, queue.remove(number)));
  }

  private static void checkBranches(@Nullable Object node) {
    map(node).values().stream()
        .filter(child -> !Boolean.TRUE.equals(child))
        .forEach(ImportedTableValidator::checkBranches);
  }

  private static Map<String, @Nullable Object> map(@Nullable Object tree) {
    return new MessageFields(MessageFields.row(tree)).map(0);
  }

  private static void require(boolean isSound) {
    if (!isSound) {
      throw ErrorCodes.malformed("A damaged row");
    }
  }
}
