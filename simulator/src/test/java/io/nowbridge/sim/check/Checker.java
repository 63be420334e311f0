package io.nowbridge.sim.check;

import io.nowbridge.sim.world.SimNode;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.List;

/** Runs the checks, each at the stage of a run that it needs. */
public final class Checker {
  private final RunHistory history;
  private final GuaranteeExceptions exceptions;

  public Checker(RunHistory history, GuaranteeExceptions exceptions) {
    this.history = history;
    this.exceptions = exceptions;
  }

  /** When the faults are over, all pages are connected and nothing is on its way. */
  public void checkAtRest(List<String> groups) {
    new OrderCheck(history, exceptions).run();
    new SessionCheck(history, exceptions).run();
    history
        .sessions
        .values()
        .forEach(session -> new DeliveryCheck(history, exceptions, session).run());
    new CallCheck(history, exceptions).run();
    new StateCheck(history, exceptions, groups).run();
  }

  /** When all pages have left, and their sessions have ended. */
  public void checkAfterAllLeft() {
    new SessionCheck(history, exceptions).checkDisconnects();
  }

  /** G8: the tables and queues of the nodes that are not empty. */
  public List<String> leftovers() {
    List<String> found = new ArrayList<>();
    for (SimNode node : history.world.openNodes()) {
      JsonObject stats = node.server().stats();
      JsonObject sizes = stats.getJsonObject("tables").copy();
      List.of("backlog", "intake").forEach(key -> sizes.put(key, stats.getValue(key)));
      for (String table : sizes.fieldNames()) {
        if (sizes.getLong(table) != 0) {
          found.add(node + " has " + table + " " + sizes.getLong(table));
        }
      }
    }
    return found;
  }

  /** G8: what the store still holds of nodes that have ended. */
  public List<String> remains() {
    List<String> living = history.world.openNodes().stream().map(n -> n.server().nodeId()).toList();
    return history.world.storedKeys().stream()
        .filter(key -> living.stream().noneMatch(key::contains))
        .toList();
  }
}
