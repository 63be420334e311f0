package io.nowbridge.bench.load;

/** A client for docs/protocol.md that cannot resume, so a lost connection fails the measurement. */
public class NowBridgeClient extends Client {
  private static final int MAX_FRAME = 48_000;
  static final String OK = "[\"ok\",";
  private static final String ACK_BYTES = "\"ackBytes\":";

  private String partialLine = "";
  private long received;
  private int bytesSinceAck;
  private int ackBytes = Integer.MAX_VALUE;

  @Override
  String path() {
    return "/nowjs/websocket";
  }

  @Override
  void onOpen() {
    send("[\"hello\",{\"v\":1,\"writes\":[[[\"receive\"],{\"$fn\":1}]]}]");
  }

  @Override
  void writeCall(int id, String function, String arguments) {
    send("[\"call\"," + id + ",[\"" + function + "\"],[" + arguments + "]]");
  }

  /** Writes to the client's own namespace. The path and the value are JSON. */
  public void set(String path, String value) {
    send("[\"set\"," + received + "," + path + "," + value + "]");
  }

  @Override
  void sayGoodbye() {
    send("[\"bye\"]");
  }

  @Override
  void onFrame(String frame) {
    String text = partialLine.isEmpty() ? frame : partialLine + frame;
    int start = 0;
    for (int end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', start)) {
      onMessage(text, start, end);
      start = end + 1;
    }
    partialLine = text.substring(start);
    bytesSinceAck += frame.length();
    if (bytesSinceAck >= ackBytes) {
      acknowledge();
    }
  }

  /** Takes a message that starts with {@code ["room",}. */
  void onRoomMessage(String text, int start, int end) {
    fail(text.substring(start, end));
  }

  void onAnswer(String text, int start, int end) {
    answered(text, start + OK.length());
    scanForPayload(text, start, end);
  }

  private void onMessage(String text, int start, int end) {
    if (text.startsWith("[\"call\"", start)) {
      received++;
      scanForPayload(text, start, end);
    } else if (text.startsWith(OK, start)) {
      received++;
      onAnswer(text, start, end);
    } else if (text.startsWith("[\"room\"", start)) {
      received++;
      onRoomMessage(text, start, end);
    } else if (!text.startsWith("[\"ack\"", start)) {
      onRareMessage(text.substring(start, end));
    }
  }

  private void onRareMessage(String message) {
    switch (message.substring(2, message.indexOf('"', 2))) {
      case "welcome" ->
          ackBytes = numberAt(message, message.indexOf(ACK_BYTES) + ACK_BYTES.length());
      case "ready" -> {
        received++;
        ready().complete(null);
      }
      case "ping" -> {
        received++;
        acknowledge();
      }
      case "state", "set", "del", "touch", "release" -> received++;
      default -> fail(message);
    }
  }

  private void acknowledge() {
    bytesSinceAck = 0;
    send("[\"ack\"," + received + "]");
  }

  final void send(String message) {
    String line = message + "\n";
    for (int start = 0; start < line.length(); start += MAX_FRAME) {
      write(line.substring(start, Math.min(line.length(), start + MAX_FRAME)));
    }
  }
}
