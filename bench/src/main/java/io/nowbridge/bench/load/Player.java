package io.nowbridge.bench.load;

/** A client of the game. Every number fits in 16 bits. */
public interface Player {
  /** Hears where a player of the same room is. */
  interface Watcher {
    void saw(int slot, int step, int x, int y);
  }

  void move(int slot, int step, int x, int y);

  void watch(Watcher watcher);
}
