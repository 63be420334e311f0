package io.nowbridge.impl.client;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.wire.MessageFields;

/** The times and limits that a server announces in its welcome. */
record ServerLimits(
    long heartbeatTimeout,
    long callTimeout,
    long closureTimeout,
    long maxMessageSize,
    long maxDepth,
    long maxCallbacks,
    long ackBytes) {
  /** No server allows deeper values. */
  static final int DEEPEST = 256;

  /** Before the first welcome no size is refused; the queue is checked again before it leaves. */
  static final ServerLimits UNKNOWN = unknown(new NowOptions());

  static ServerLimits of(MessageFields welcome) {
    MessageFields fields =
        welcome.pick(
            1,
            "heartbeatTimeout",
            "callTimeout",
            "closureTimeout",
            "maxMessageSize",
            "maxDepth",
            "maxCallbacks",
            "ackBytes");
    return new ServerLimits(
        fields.count(0),
        fields.count(1),
        fields.count(2),
        fields.count(3),
        fields.count(4),
        fields.count(5),
        fields.count(6));
  }

  private static ServerLimits unknown(NowOptions usual) {
    return new ServerLimits(
        usual.getHeartbeatTimeout(),
        usual.getCallTimeout(),
        usual.getClosureTimeout(),
        Long.MAX_VALUE,
        DEEPEST,
        usual.getMaxCallbacks(),
        Long.MAX_VALUE);
  }
}
