package io.nowbridge.impl.transfer;

import io.nowbridge.impl.store.RoomStore;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;

/** What an import has done with the rooms of an export. */
final class ImportReport {
  private static final int MAX_NAMED = 100;

  long imported;

  /** The rooms that the store has already, as after an earlier run. */
  long skipped;

  long changedDuringExport;
  private long refused;
  private final JsonArray refusals = new JsonArray();

  void refuse(long line, RoomStore.Key key, String reason) {
    if (++refused <= MAX_NAMED) {
      refusals.add(
          JsonObject.of("line", line, "type", key.type(), "id", key.id(), "reason", reason));
    }
  }

  JsonObject toJson() {
    return JsonObject.of("imported", imported, "skipped", skipped, "refused", refused)
        .put("refusals", refusals)
        .put("changedDuringExport", changedDuringExport);
  }
}
