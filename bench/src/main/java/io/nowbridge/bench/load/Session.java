package io.nowbridge.bench.load;

import static java.util.Objects.requireNonNull;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The session of a {@link ResumingClient}, which outlives its sockets. Its one call joins a room.
 */
final class Session {
  private @Nullable JsonObject terms;
  private JsonObject cursors = new JsonObject();
  private String onlyMessage;
  private long received;
  private long acked;

  Session(String room) {
    onlyMessage = "[\"call\",1,[\"join\"],[" + Client.quote(room) + "]]";
  }

  boolean isNew() {
    return terms == null;
  }

  String hello() {
    if (terms == null) {
      return "[\"hello\",{\"v\":1,\"writes\":[[[\"receive\"],{\"$fn\":1}]]}]";
    }
    JsonObject resume =
        new JsonObject()
            .put("id", terms.getValue("id"))
            .put("secret", terms.getValue("secret"))
            .put("epoch", terms.getValue("epoch"))
            .put("received", received)
            .put("acked", acked)
            .put("cursors", cursors);
    return "[\"hello\",{\"v\":1,\"resume\":" + resume.encode() + "}]";
  }

  /** Takes a welcome, and returns the message that the server lacks, if any. */
  @Nullable String welcome(JsonObject newTerms) {
    if (terms != null && !Objects.equals(terms.getValue("epoch"), newTerms.getValue("epoch"))) {
      onlyMessage = "[\"skip\"]";
    }
    terms = newTerms;
    return newTerms.getLong("received") == 0 ? onlyMessage : null;
  }

  void acknowledged(long count) {
    acked = Math.max(acked, count);
  }

  /** Takes a counted message. */
  void count(JsonArray message) {
    received++;
    switch (message.getString(0)) {
      case "ping" -> cursors = message.getJsonObject(1);
      case "set", "del", "call" -> {
        String origin = requireNonNull(message.getString(1));
        if (!origin.isEmpty()) {
          cursors.put(origin, message.getValue(2));
        }
      }
      default -> {}
    }
  }

  String ack() {
    return "[\"ack\"," + received + "]";
  }
}
