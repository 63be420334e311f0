package io.nowbridge.bench.load;

/** A client of {@code bun/server.js}. Bun's pings are WebSocket frames, which Netty answers. */
public final class BunClient extends Client {
  @Override
  String path() {
    return "/";
  }

  @Override
  void onOpen() {
    ready().complete(null);
  }

  @Override
  void writeCall(int id, String function, String arguments) {
    write("[" + id + ",\"" + function + "\"," + arguments + "]");
  }

  @Override
  void onFrame(String frame) {
    if (Character.isDigit(frame.charAt(1))) {
      answered(frame, 1);
    }
    scanForPayload(frame, 0, frame.length());
  }
}
