package io.nowbridge.bench.load;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.http.websocketx.BinaryWebSocketFrame;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.io.InputStream;
import java.net.Proxy;
import java.net.URI;
import java.net.URLConnection;

/** A player in the game of {@code bench/colyseus}, whose state is three 16-bit fields a player. */
public final class ColyseusPlayer extends Client implements Player {
  private static final int JOIN_ROOM = 10;
  private static final int ROOM_DATA = 13;
  private static final int ROOM_STATE = 14;
  private static final int ROOM_STATE_PATCH = 15;
  private static final int SWITCH_TO_STRUCTURE = 255;
  private static final int FIELD_MASK = 63;
  private static final int MOVE = 0;
  private static final int MSGPACK_ARRAY_OF_4 = 0x94;
  private static final int MSGPACK_UINT16 = 0xcd;

  private final int[] fields = new int[FIELD_MASK + 1];
  private final String path;
  private Watcher watcher = (slot, step, x, y) -> {};

  private ColyseusPlayer(String path) {
    this.path = path;
  }

  /** Asks a process's matchmaker for a seat, and returns the client that will take it. */
  public static ColyseusPlayer reserve(int port, int table) throws IOException {
    URI uri = URI.create("http://127.0.0.1:" + port + "/matchmake/joinOrCreate/game");
    URLConnection request = uri.toURL().openConnection(Proxy.NO_PROXY);
    request.setReadTimeout(10_000);
    request.setDoOutput(true);
    request.getOutputStream().write(JsonObject.of("table", "t" + table).encode().getBytes(UTF_8));
    try (InputStream body = request.getInputStream()) {
      JsonObject seat = new JsonObject(new String(body.readAllBytes(), UTF_8));
      JsonObject room = seat.getJsonObject("room");
      if (room == null) {
        throw new IOException("Colyseus gave no seat: " + seat);
      }
      return new ColyseusPlayer(
          "/%s/%s?sessionId=%s"
              .formatted(
                  room.getString("processId"),
                  room.getString("roomId"),
                  seat.getString("sessionId")));
    }
  }

  @Override
  public void move(int slot, int step, int x, int y) {
    ByteBuf message = channel().alloc().buffer();
    message.writeByte(ROOM_DATA).writeByte(MOVE).writeByte(MSGPACK_ARRAY_OF_4).writeByte(slot);
    for (int number : new int[] {step, x, y}) {
      message.writeByte(MSGPACK_UINT16).writeShort(number);
    }
    write(new BinaryWebSocketFrame(message));
  }

  @Override
  public void watch(Watcher watcher) {
    this.watcher = watcher;
  }

  @Override
  String path() {
    return path;
  }

  @Override
  void onOpen() {}

  @Override
  void writeCall(int id, String function, String arguments) {
    throw new UnsupportedOperationException("A player only moves");
  }

  @Override
  void onFrame(String frame) {
    switch (frame.charAt(0)) {
      case JOIN_ROOM ->
          write(new BinaryWebSocketFrame(channel().alloc().buffer().writeByte(JOIN_ROOM)));
      case ROOM_STATE -> ready().complete(null);
      case ROOM_STATE_PATCH -> apply(frame);
      default -> fail("the Colyseus message " + frame);
    }
  }

  private void apply(String patch) {
    int moved = 0;
    for (int at = 1; at < patch.length(); ) {
      if (patch.charAt(at) == SWITCH_TO_STRUCTURE) {
        at += 2;
      } else {
        int field = patch.charAt(at) & FIELD_MASK;
        fields[field] = patch.charAt(at + 1) | (patch.charAt(at + 2) << 8);
        moved |= 1 << (field / 3);
        at += 3;
      }
    }
    for (; moved != 0; moved &= moved - 1) {
      int slot = Integer.numberOfTrailingZeros(moved);
      watcher.saw(slot, fields[3 * slot], fields[3 * slot + 1], fields[3 * slot + 2]);
    }
  }
}
