package io.nowbridge.support;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** The client's end of a transport. It reads nothing unless asked, so it can also play dead. */
public interface RawSocket extends AutoCloseable {
  /** The server answered with this HTTP status in place of the one that means success. */
  final class Refused extends IOException {
    final int status;

    Refused(int status) {
      super("HTTP " + status);
      this.status = status;
    }
  }

  void send(String text) throws IOException;

  /** The next piece of the server's stream, or null once it has closed. */
  String read() throws IOException;

  /** Lets the server send into a connection that nobody will read. */
  default void stall() throws IOException {}

  /** Drops the connection with a TCP reset. */
  void reset() throws IOException;

  @Override
  void close() throws IOException;

  /** Frames of at most 48,000 bytes that are not cut inside a character. */
  static List<String> frames(String text) {
    List<String> frames = new ArrayList<>();
    for (int start = 0, end; start < text.length(); start = end) {
      end = Math.min(text.length(), start + 16_000);
      if (Character.isHighSurrogate(text.charAt(end - 1)) && end < text.length()) {
        end--;
      }
      frames.add(text.substring(start, end));
    }
    return frames;
  }
}
