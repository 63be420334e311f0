package io.nowbridge.bench.process;

import io.nowbridge.bench.load.Client;
import io.nowbridge.bench.load.NowBridgeClient;
import io.nowbridge.bench.load.SocketIoClient;
import io.nowbridge.bench.load.StockBridgeClient;

/** The systems, in the order they run: NowBridge's fixed rate comes from the peers' results. */
public enum Contender {
  SOCKET_IO("socket.io"),
  STOCK_BRIDGE("stock-bridge"),
  NETTY_SOCKETIO("netty-socketio"),
  NOWBRIDGE("nowbridge");

  private final String label;

  Contender(String label) {
    this.label = label;
  }

  public Client newClient() {
    return switch (this) {
      case SOCKET_IO, NETTY_SOCKETIO -> new SocketIoClient();
      case STOCK_BRIDGE -> new StockBridgeClient();
      case NOWBRIDGE -> new NowBridgeClient();
    };
  }

  boolean needsRedis() {
    return this == SOCKET_IO || this == NETTY_SOCKETIO;
  }

  @Override
  public String toString() {
    return label;
  }
}
