package io.nowbridge.system;

import io.vertx.core.json.JsonObject;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;

/** A node's part of the fault harness's history, in a file that outlives a kill. */
final class Records {
  private final OutputStream file;

  /** Blocks. */
  Records(String path) throws IOException {
    file = new FileOutputStream(path, true);
  }

  /** One unbuffered write: the system has the line even if this process is killed next. */
  void add(JsonObject event) {
    try {
      file.write((event.encode() + "\n").getBytes(StandardCharsets.UTF_8));
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }
}
