package io.nowbridge.sql.impl;

import static io.nowbridge.impl.store.NameEscaping.escape;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.nowbridge.impl.store.RoomStore;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;

/** How the tables name one application and its rooms. */
final class TableKeys {
  private static final int DIGEST_BYTES = 16;

  private final String application;

  TableKeys(String application) {
    this.application = escape(application);
  }

  String application() {
    return application;
  }

  /** The room's key in all tables, which is short however long its id is. */
  byte[] room(RoomStore.Key key) {
    String name = application + '/' + escape(key.type()) + '/' + escape(key.id());
    try {
      byte[] digest = MessageDigest.getInstance("SHA-256").digest(name.getBytes(UTF_8));
      return Arrays.copyOf(digest, DIGEST_BYTES);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("Every JVM has SHA-256", e);
    }
  }
}
