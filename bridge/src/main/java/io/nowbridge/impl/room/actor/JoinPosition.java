package io.nowbridge.impl.room.actor;

/**
 * What a page holds as its epoch. A joiner's state has the writes of some turns whose messages
 * follow it, and the socket may break in between, so the epoch says how far the state went.
 *
 * @param stateSeq the last turn whose writes the state had, or 0 if no messages followed
 */
record JoinPosition(String term, long stateSeq) {
  static JoinPosition parse(String epoch) {
    int mark = epoch.lastIndexOf('+');
    String seq = epoch.substring(mark + 1);
    return mark >= 0 && seq.matches("\\d{1,16}")
        ? new JoinPosition(epoch.substring(0, mark), Long.parseLong(seq))
        : new JoinPosition(epoch, 0);
  }

  String epoch() {
    return stateSeq == 0 ? term : term + "+" + stateSeq;
  }
}
