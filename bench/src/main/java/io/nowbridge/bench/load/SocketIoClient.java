package io.nowbridge.bench.load;

/** A Socket.IO 4 client on WebSocket alone, for Socket.IO and for netty-socketio. */
public final class SocketIoClient extends Client {
  private static final String OPEN = "0";
  private static final String PING = "2";
  private static final String PONG = "3";
  private static final String CONNECT = "40";
  private static final String EVENT = "42";
  private static final String ACK = "43";

  @Override
  String path() {
    return "/socket.io/?EIO=4&transport=websocket";
  }

  @Override
  void onOpen() {
    // The server speaks first.
  }

  @Override
  void writeCall(int id, String function, String arguments) {
    write(EVENT + (id == NO_ANSWER ? "" : id) + "[\"" + function + "\"," + arguments + "]");
  }

  @Override
  void onFrame(String frame) {
    if (frame.startsWith(EVENT)) {
      scanForPayload(frame, 0, frame.length());
    } else if (frame.startsWith(ACK)) {
      answered(frame, ACK.length());
      scanForPayload(frame, 0, frame.length());
    } else if (frame.equals(PING)) {
      write(PONG);
    } else if (frame.startsWith(OPEN)) {
      write(CONNECT);
    } else if (frame.startsWith(CONNECT)) {
      ready().complete(null);
    } else {
      fail(frame);
    }
  }
}
