package io.nowbridge.sim.world;

/** One direction of a TCP connection: it delays what it carries, and keeps the order. */
final class TcpStream {
  private final SimWorld world;
  private long sentUntil;
  private long lastArrival;
  private boolean broken;

  TcpStream(SimWorld world) {
    this.world = world;
  }

  void carry(int bytes, int bytesPerMilli, int latencyMicros, Runnable arrival) {
    if (broken) {
      return;
    }
    sentUntil = Math.max(sentUntil, world.scheduler.micros()) + bytes * 1_000L / bytesPerMilli;
    int latency = world.random.between(latencyMicros / 4, latencyMicros);
    lastArrival = Math.max(lastArrival, sentUntil + latency);
    world.scheduler.at(
        lastArrival,
        () -> {
          if (!broken) {
            arrival.run();
          }
        });
  }

  /** Holds up what is sent from now on. */
  void stall(long millis) {
    lastArrival = Math.max(lastArrival, world.scheduler.micros() + millis * 1_000);
  }

  /** Loses what is on its way, and all that follows. */
  void sever() {
    broken = true;
  }
}
