package io.nowbridge.bench.report;

import static io.nowbridge.bench.process.BenchedSystem.BUN;
import static io.nowbridge.bench.process.BenchedSystem.STOCK_BRIDGE;

import com.fasterxml.jackson.annotation.JsonCreator;
import io.nowbridge.bench.load.LoadShape;
import io.nowbridge.bench.process.BenchedSystem;
import java.util.Locale;
import java.util.Map;

/** The loads that all systems are compared on, and how far NowBridge aims to be ahead. */
public enum Workload {
  BUSY_GROUP("busy-group"),
  QUIET_GROUP("quiet-group"),
  SMALL_GROUPS("small-groups"),
  CALLS("calls"),
  IDLE("idle");

  private final String label;

  Workload(String label) {
    this.label = label;
  }

  /** Also takes the names that the groups' workloads had when they were called rooms. */
  @JsonCreator
  public static Workload parse(String name) {
    return valueOf(name.toUpperCase(Locale.ROOT).replace('-', '_').replace("ROOM", "GROUP"));
  }

  public LoadShape shape() {
    return switch (this) {
      case BUSY_GROUP -> new LoadShape(1, 1_000, 50);
      case QUIET_GROUP -> new LoadShape(1, 1_000, 1);
      case SMALL_GROUPS -> new LoadShape(100, 10, 1);
      case CALLS -> new LoadShape(100, 1, 1);
      case IDLE -> new LoadShape(100, 100, 0);
    };
  }

  /** The deliveries a second at which latency is timed; every system does over twice as many. */
  public int fixedRate() {
    return switch (this) {
      case BUSY_GROUP -> 50_000;
      case QUIET_GROUP -> 25_000;
      case SMALL_GROUPS, CALLS -> 15_000;
      case IDLE -> 0;
    };
  }

  public boolean fansOut() {
    return this != CALLS && this != IDLE;
  }

  /** Whether it needs a whole warm-up even on nodes that have run another workload. */
  public boolean compilesMuch() {
    return this == SMALL_GROUPS || this == CALLS;
  }

  /** The least that a peer's cost may be, divided by NowBridge's. */
  Map<BenchedSystem, Double> targets() {
    return switch (this) {
      case BUSY_GROUP -> Map.of(STOCK_BRIDGE, 20.0, BUN, 2.0);
      case QUIET_GROUP -> Map.of(STOCK_BRIDGE, 1.2, BUN, 0.9);
      case SMALL_GROUPS, CALLS -> Map.of(STOCK_BRIDGE, 1.2, BUN, 0.85);
      case IDLE -> Map.of(STOCK_BRIDGE, 1.0);
    };
  }

  @Override
  public String toString() {
    return label;
  }
}
