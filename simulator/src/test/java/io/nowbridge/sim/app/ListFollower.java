package io.nowbridge.sim.app;

import io.nowbridge.RoomListing;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.sim.page.Page;
import io.vertx.core.json.JsonObject;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A page's live list of the tables. It asks again after each answer, as the clients do. */
final class ListFollower {
  private static final int PAUSE = 500;

  private final AppRun run;
  private final Page page;
  private Map<String, RoomListing> items = Map.of();
  private String version = "";

  ListFollower(AppRun run, Page page) {
    this.run = run;
    this.page = page;
    ask();
  }

  boolean shows(List<RoomListing> listings) {
    return page.isClosed() || List.copyOf(items.values()).equals(listings);
  }

  private void ask() {
    if (!page.isClosed()) {
      page.call(List.of("core", "rooms"), AppRun.TABLE, Map.of("version", version))
          .onSuccess(this::take)
          .onComplete(
              outcome -> run.world.scheduler.after(outcome.succeeded() ? 0 : PAUSE, this::ask));
    }
  }

  private void take(Object answer) {
    MessageFields list = new MessageFields(List.of(answer)).pick(0, "version", "items");
    MessageFields rows = list.fields(1);
    Map<String, RoomListing> next = new LinkedHashMap<>();
    for (int i = 0; i < rows.size(); i++) {
      if (rows.get(i) instanceof String unchanged) {
        run.require(
            items.containsKey(unchanged), "listing", () -> this + " got only the id " + unchanged);
        next.put(unchanged, items.get(unchanged));
      } else {
        MessageFields item = rows.pick(i, "id", "members", "summary");
        next.put(
            item.text(0),
            new RoomListing(item.text(0), (int) item.count(1), new JsonObject(item.map(2))));
      }
    }
    items = next;
    version = list.text(0);
  }

  @Override
  public String toString() {
    return page + "'s list " + items.values();
  }
}
