package io.nowbridge.bench.load;

/** A player in a NowBridge room. */
@SuppressWarnings("FutureReturnValueIgnored") // A refused move breaks the client.
public final class RoomPlayer extends RoomClient implements Player {
  private static final String WRITE = "[\"set\",[\"p";

  private Watcher watcher = (slot, step, x, y) -> {};

  @Override
  public void move(int slot, int step, int x, int y) {
    callRoom("move", slot + "," + step + "," + x + "," + y);
  }

  @Override
  public void watch(Watcher watcher) {
    this.watcher = watcher;
  }

  @Override
  void onTurn(String turn) {
    for (int at = turn.indexOf(WRITE); at >= 0; at = turn.indexOf(WRITE, at + 1)) {
      int slot = at + WRITE.length();
      int step = turn.indexOf('[', slot) + 1;
      int x = turn.indexOf(',', step) + 1;
      int y = turn.indexOf(',', x) + 1;
      watcher.saw(numberAt(turn, slot), numberAt(turn, step), numberAt(turn, x), numberAt(turn, y));
    }
  }
}
