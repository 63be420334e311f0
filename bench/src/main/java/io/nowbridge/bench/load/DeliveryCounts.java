package io.nowbridge.bench.load;

/** Counts the deliveries that were made, are missing, were not expected, or came out of order. */
public record DeliveryCounts(long deliveries, long missing, long repeated, long reordered) {
  public boolean isExact() {
    return missing == 0 && repeated == 0 && reordered == 0;
  }
}
