package io.nowbridge.bench.process;

import io.nowbridge.bench.load.BunClient;
import io.nowbridge.bench.load.Client;
import io.nowbridge.bench.load.NowBridgeClient;
import io.nowbridge.bench.load.PostingClient;
import io.nowbridge.bench.load.SocketIoClient;
import io.nowbridge.bench.load.StockBridgeClient;

/** The systems, in the order of the table's columns. */
public enum BenchedSystem {
  NOWBRIDGE("nowbridge"),
  /** The same messages as posts in real rooms, which answer each call and store each post. */
  NOWBRIDGE_ROOMS("nowbridge-rooms"),
  STOCK_BRIDGE("stock-bridge"),
  BUN("bun"),
  SOCKET_IO("socket.io"),
  NETTY_SOCKETIO("netty-socketio");

  private final String label;

  BenchedSystem(String label) {
    this.label = label;
  }

  public Client newClient() {
    return switch (this) {
      case SOCKET_IO, NETTY_SOCKETIO -> new SocketIoClient();
      case BUN -> new BunClient();
      case STOCK_BRIDGE -> new StockBridgeClient();
      case NOWBRIDGE -> new NowBridgeClient();
      case NOWBRIDGE_ROOMS -> new PostingClient();
    };
  }

  public boolean isNowBridge() {
    return this == NOWBRIDGE || this == NOWBRIDGE_ROOMS;
  }

  boolean needsRedis() {
    return this == SOCKET_IO || this == NETTY_SOCKETIO;
  }

  @Override
  public String toString() {
    return label;
  }
}
