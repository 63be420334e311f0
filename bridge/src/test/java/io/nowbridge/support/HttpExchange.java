package io.nowbridge.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;

/** One HTTP request on a loopback socket of its own, which reads only when it is asked to. */
public final class HttpExchange implements AutoCloseable {
  public final Socket socket = new Socket();
  public final DataInputStream in;
  private final Map<String, String> headers = new LinkedHashMap<>();
  private int status;

  /** The target is a method and a path; headers are names and values in turn. */
  public HttpExchange(int port, String target, String body, String... extraHeaders)
      throws IOException {
    socket.setReceiveBufferSize(64 * 1024);
    socket.setTcpNoDelay(true);
    socket.setSoTimeout(30_000);
    socket.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
    in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
    byte[] content = body.getBytes(UTF_8);
    Map<String, String> sent = new LinkedHashMap<>();
    sent.put("Host", "127.0.0.1:" + port);
    if (target.startsWith("POST")) {
      sent.put("Content-Length", String.valueOf(content.length));
    }
    for (int i = 0; i < extraHeaders.length; i += 2) {
      sent.put(extraHeaders[i], extraHeaders[i + 1]);
    }
    StringBuilder head = new StringBuilder(target).append(" HTTP/1.1\r\n");
    sent.forEach((name, value) -> head.append(name).append(": ").append(value).append("\r\n"));
    write(head.append("\r\n").toString().getBytes(UTF_8));
    write(content);
  }

  public static int statusOf(int port, String target, String body, String... headers)
      throws IOException {
    try (HttpExchange exchange = new HttpExchange(port, target, body, headers)) {
      return exchange.status();
    }
  }

  public void write(byte[] bytes) throws IOException {
    socket.getOutputStream().write(bytes);
  }

  public int status() throws IOException {
    if (status == 0) {
      status = Integer.parseInt(line().split(" ", -1)[1]);
      for (String line = line(); !line.isEmpty(); line = line()) {
        String[] parts = line.split(": ", 2);
        headers.put(parts[0].toLowerCase(Locale.ROOT), parts[1]);
      }
    }
    return status;
  }

  public String header(String name) throws IOException {
    status();
    return headers.get(name);
  }

  public byte[] body() throws IOException {
    return in.readNBytes(Integer.parseInt(header("content-length")));
  }

  public String text() throws IOException {
    return new String(body(), UTF_8);
  }

  /** The next chunk of a chunked body, which is empty at its end. */
  public String chunk() throws IOException {
    String chunk = new String(in.readNBytes(Integer.parseInt(line(), 16)), UTF_8);
    line();
    return chunk;
  }

  private String line() throws IOException {
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    for (int next = in.read(); next != '\n'; next = in.read()) {
      if (next < 0) {
        throw new EOFException();
      }
      line.write(next);
    }
    return line.toString(UTF_8).strip();
  }

  public void reset() throws IOException {
    socket.setSoLinger(true, 0);
    socket.close();
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
