package io.nowbridge.bench.load;

import java.util.BitSet;

/** Records whether and when each client resumed after its node ended. Any thread may use it. */
public final class ResumeOutcomes {
  private final long[] resumedAtMillis;
  private final BitSet back = new BitSet();
  private final BitSet lost = new BitSet();
  private final BitSet heard = new BitSet();

  public ResumeOutcomes(int clients) {
    resumedAtMillis = new long[clients];
  }

  /** The time is that of the wall clock, which other processes share. The latest one counts. */
  public synchronized void resumed(int client, long atMillis) {
    back.set(client);
    resumedAtMillis[client] = atMillis;
  }

  public synchronized void lost(int client) {
    back.set(client);
    lost.set(client);
  }

  /** The client has had a message to its room. */
  public synchronized void heard(int client) {
    heard.set(client);
  }

  /** Whether each client has resumed, or was told that it cannot. */
  public synchronized boolean areAllBack() {
    return back.cardinality() == resumedAtMillis.length;
  }

  public synchronized boolean haveAllHeard() {
    return back.stream().allMatch(client -> lost.get(client) || heard.get(client));
  }

  /** How long each client took that has kept both its session and its room, shortest first. */
  public synchronized double[] secondsSince(long startMillis) {
    return back.stream()
        .filter(client -> !lost.get(client) && heard.get(client))
        .mapToDouble(client -> (resumedAtMillis[client] - startMillis) / 1e3)
        .sorted()
        .toArray();
  }
}
