package io.nowbridge.impl.page;

import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.Turns;
import io.nowbridge.impl.runtime.WriteLoad;
import io.nowbridge.impl.session.Framer;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Writes what is due to the sockets of one scope, in rounds on its loop. */
final class Flusher {
  private static final int RUN = 128;
  private static final int PILE = 6;
  private static final int CROWD = 64;
  private static final long MAX_REST = 20;

  final Framer framer = new Framer();

  private final Turns turns;
  private final Loop loop;
  private final WriteLoad load;
  private volatile long restUntil;
  private List<Connection> due = new ArrayList<>();

  Flusher(Turns turns, Loop loop, WriteLoad load) {
    this.turns = turns;
    this.loop = loop;
    this.load = load;
  }

  /** Writes in a later task of this turn, so that all that is due by then goes in one write. */
  void flushSoon(Connection connection) {
    if (due.isEmpty()) {
      long pause = restUntil - turns.now();
      if (pause > 0) {
        turns.after(pause, () -> loop.execute(this::flush));
      } else {
        loop.execute(this::flush);
      }
    }
    due.add(connection);
  }

  /**
   * A write costs far more than its bytes. When messages pile up faster than a round of writes
   * takes, a rest of twice that round lets the next one carry more. Otherwise nothing waits.
   */
  private void flush() {
    long startedAt = turns.machine().nanoTime();
    long framedBefore = framer.framedCount();
    List<Connection> connections = turns.get(this::takeDue);
    for (int from = 0; from < connections.size(); from += RUN) {
      flush(connections.subList(from, Math.min(from + RUN, connections.size())));
    }
    long nanos = turns.machine().nanoTime() - startedAt;
    load.add(nanos);
    if (framer.framedCount() - framedBefore >= (long) PILE * connections.size()
        && connections.size() >= CROWD) {
      restUntil = turns.now() + Math.min(MAX_REST, 2 * nanos / 1_000_000);
    }
  }

  /** Frames are taken a run at a time, since a system call between two would cool the caches. */
  private void flush(List<Connection> run) {
    @Nullable Buffer[] frames = new Buffer[run.size()];
    turns.run(() -> Arrays.setAll(frames, i -> run.get(i).takeDueFrame()));
    for (int i = 0; i < frames.length; i++) {
      run.get(i).flush(frames[i]);
    }
  }

  private List<Connection> takeDue() {
    List<Connection> taken = due;
    due = new ArrayList<>();
    return taken;
  }
}
