package io.nowbridge.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.Stream;

public final class RawWebSocket implements RawSocket {
  public static final int TEXT = 1;
  public static final int BINARY = 2;
  public static final int CLOSE = 8;
  public static final int PING = 9;
  public static final List<String> UPGRADE =
      List.of(
          "Connection", "Upgrade",
          "Upgrade", "websocket",
          "Sec-WebSocket-Version", "13",
          "Sec-WebSocket-Key", "bm93YnJpZGdlLWd1YXJkcw==",
          "Sec-WebSocket-Extensions", "permessage-deflate");

  public final HttpExchange exchange;

  public RawWebSocket(int port, String... headers) throws IOException {
    String[] all = Stream.concat(UPGRADE.stream(), Stream.of(headers)).toArray(String[]::new);
    exchange = new HttpExchange(port, "GET /nowjs/websocket", "", all);
    if (exchange.status() != 101) {
      exchange.close();
      throw new Refused(exchange.status());
    }
  }

  @Override
  public void send(String text) throws IOException {
    for (String frame : RawSocket.frames(text)) {
      sendFrame(TEXT, frame.getBytes(UTF_8));
    }
  }

  public void sendFrame(int opcode, byte[] payload) throws IOException {
    ByteBuffer frame = ByteBuffer.allocate(payload.length + 14).put((byte) (0x80 | opcode));
    if (payload.length < 126) {
      frame.put((byte) (0x80 | payload.length));
    } else if (payload.length < 65_536) {
      frame.put((byte) 0xFE).putShort((short) payload.length);
    } else {
      frame.put((byte) 0xFF).putLong(payload.length);
    }
    int maskThatChangesNothing = 0;
    frame.putInt(maskThatChangesNothing).put(payload);
    exchange.socket.getOutputStream().write(frame.array(), 0, frame.position());
  }

  @Override
  public String read() throws IOException {
    ByteArrayOutputStream message = new ByteArrayOutputStream();
    try {
      while (true) {
        int first = exchange.in.readUnsignedByte();
        byte[] payload = exchange.in.readNBytes(readLength());
        int opcode = first & 0x0F;
        if (opcode == CLOSE) {
          exchange.close();
          return null;
        }
        if (opcode != (message.size() == 0 ? BINARY : 0)) {
          throw new IOException("A frame with opcode " + opcode);
        }
        message.write(payload);
        if ((first & 0x80) != 0) {
          return message.toString(UTF_8);
        }
      }
    } catch (EOFException | SocketException closed) {
      return null;
    }
  }

  private int readLength() throws IOException {
    int length = exchange.in.readUnsignedByte();
    return switch (length) {
      case 126 -> exchange.in.readUnsignedShort();
      case 127 -> (int) exchange.in.readLong();
      default -> length;
    };
  }

  @Override
  public void reset() throws IOException {
    exchange.reset();
  }

  @Override
  public void close() throws IOException {
    exchange.close();
  }
}
