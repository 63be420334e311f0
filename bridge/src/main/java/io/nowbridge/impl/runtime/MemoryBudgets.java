package io.nowbridge.impl.runtime;

import io.nowbridge.NowOptions;
import io.vertx.core.json.JsonObject;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.ToLongFunction;

/** A node's memory budgets. Each kind of data has its own, so that one cannot starve another. */
public final class MemoryBudgets {
  /** The rooms that are loaded here or relayed from here, and the calls that wait for them. */
  public final MemoryBudget rooms;

  /** The room store, if it is on the heap. */
  public final MemoryBudget roomStore;

  /** Groups' variables and memberships. Ask it under the lock. */
  public final MemoryBudget groups;

  /** The variables that server code has set on this node's clients, as a part of the groups'. */
  public final MemoryBudget.Account clientVariables;

  /** Functions that were passed as values, and streams. */
  public final MemoryBudget callbacks;

  /** The functions that pages keep alive, as a part of the callbacks'. */
  public final MemoryBudget.Account keptCallbacks;

  /** The values that pages have written. */
  public final MemoryBudget pageValues;

  /** The arguments of pages' running calls. */
  public final MemoryBudget pageCalls;

  /** Messages from pages that are half read, or wait to be read. */
  public final MemoryBudget pageMessages;

  /** The keys of rate limits that this node counts. */
  public final MemoryBudget rateLimits;

  private final NodeSettings settings;
  private final Machine machine;
  private final Map<String, MemoryBudget> byName = new LinkedHashMap<>();

  MemoryBudgets(NodeSettings settings, Machine machine) {
    this.settings = settings;
    this.machine = machine;
    rooms = add("rooms", "maxRoomMemory", NowOptions::getMaxRoomMemory);
    roomStore = add("roomStore", "maxRoomStoreMemory", NowOptions::getMaxRoomStoreMemory);
    groups = add("groups", "maxGroupMemory", NowOptions::getMaxGroupMemory);
    callbacks = add("callbacks", "maxCallbackMemory", NowOptions::getMaxCallbackMemory);
    pageValues = add("pageValues", "maxNodeIntake", NowOptions::getMaxNodeIntake);
    pageCalls = add("pageCalls", "maxNodeIntake", options -> options.getMaxNodeIntake() / 2);
    pageMessages = add("pageMessages", "maxNodeIntake", options -> options.getMaxNodeIntake() / 2);
    rateLimits = add("rateLimits", "maxNodeIntake", options -> options.getMaxNodeIntake() / 2);
    clientVariables = groups.openAccount();
    keptCallbacks = callbacks.openAccount();
  }

  public JsonObject toJson() {
    JsonObject json = new JsonObject();
    byName.forEach((name, budget) -> json.put(name, budget.toJson()));
    return json;
  }

  private MemoryBudget add(String name, String option, ToLongFunction<NowOptions> limit) {
    MemoryBudget budget =
        new MemoryBudget(option, () -> limit.applyAsLong(settings.get()), machine);
    byName.put(name, budget);
    return budget;
  }
}
