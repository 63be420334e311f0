package io.nowbridge.bench.load;

/** Counts of deliveries: made, still owed, made but not owed, and out of their sender's order. */
public record DeliveryCounts(long deliveries, long missing, long repeated, long reordered) {
  public boolean isExact() {
    return missing == 0 && repeated == 0 && reordered == 0;
  }
}
