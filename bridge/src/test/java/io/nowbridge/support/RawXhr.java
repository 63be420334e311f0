package io.nowbridge.support;

import io.vertx.core.json.JsonArray;
import java.io.EOFException;
import java.io.IOException;
import java.net.SocketException;
import java.util.UUID;
import java.util.stream.Collectors;

/** SockJS over XHR. Each request has a connection of its own, so it may meet any event loop. */
public final class RawXhr implements RawSocket {
  public final String session = "/000/" + UUID.randomUUID();
  private final int port;
  private final String transport;
  private final String[] headers;
  private HttpExchange poll;

  public RawXhr(int port, String transport, String... headers) throws IOException {
    this.port = port;
    this.transport = transport;
    this.headers = headers;
    String frame = nextFrame();
    if (frame.startsWith("hh")) {
      frame = nextFrame();
    }
    if (!frame.equals("o")) {
      throw new IOException("The session opened with " + frame);
    }
    if (transport.equals("xhr")) {
      poll.close();
      poll = null;
    }
  }

  @Override
  public void send(String text) throws IOException {
    String body = new JsonArray(RawSocket.frames(text)).encode();
    int status = HttpExchange.statusOf(port, sendTarget(), body, headers);
    if (status != 204) {
      throw new Refused(status);
    }
  }

  public String sendTarget() {
    return "POST /nowjs" + session + "/xhr_send";
  }

  @Override
  public String read() throws IOException {
    try {
      String frame = nextFrame();
      while (frame.startsWith("h")) {
        frame = nextFrame();
      }
      return frame.startsWith("a")
          ? new JsonArray(frame.substring(1))
              .stream().map(String.class::cast).collect(Collectors.joining())
          : null;
    } catch (EOFException | SocketException closed) {
      return null;
    }
  }

  private String nextFrame() throws IOException {
    while (true) {
      if (poll == null) {
        poll = new HttpExchange(port, "POST /nowjs" + session + "/" + transport, "", headers);
      }
      if (poll.status() != 200) {
        poll.close();
        throw new Refused(poll.status());
      }
      if (poll.header("content-length") != null) {
        return poll.text().strip();
      }
      String chunk = poll.chunk();
      if (!chunk.isEmpty()) {
        return chunk.strip();
      }
      poll.close();
      poll = null;
    }
  }

  @Override
  public void stall() throws IOException {
    if (transport.equals("xhr") && poll != null) {
      poll.close();
      poll = null;
    }
    if (poll == null) {
      poll = new HttpExchange(port, "POST /nowjs" + session + "/" + transport, "", headers);
    }
  }

  @Override
  public void reset() throws IOException {
    stall();
    poll.reset();
  }

  @Override
  public void close() throws IOException {
    if (poll != null) {
      poll.close();
    }
  }
}
