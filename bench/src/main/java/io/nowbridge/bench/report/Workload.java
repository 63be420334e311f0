package io.nowbridge.bench.report;

import io.nowbridge.bench.load.Shape;

/** The loads that all systems are compared on, and how far NowBridge aims to be ahead. */
public enum Workload {
  BUSY_ROOM("busy-room", 1, 1_000, 50, 10),
  QUIET_ROOM("quiet-room", 1, 1_000, 1, 1.1),
  SMALL_ROOMS("small-rooms", 100, 10, 1, 1.1),
  CALLS("calls", 100, 1, 1, 1.1),
  IDLE("idle", 100, 100, 0, 1);

  private final String label;
  private final int rooms;
  private final int members;
  private final int inFlight;
  private final double target;

  Workload(String label, int rooms, int members, int inFlight, double target) {
    this.label = label;
    this.rooms = rooms;
    this.members = members;
    this.inFlight = inFlight;
    this.target = target;
  }

  public Shape shape() {
    return new Shape(rooms, members, inFlight);
  }

  /** The least that the rival's cost may be, divided by NowBridge's. */
  double target() {
    return target;
  }

  @Override
  public String toString() {
    return label;
  }
}
