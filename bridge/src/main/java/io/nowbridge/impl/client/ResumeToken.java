package io.nowbridge.impl.client;

import io.nowbridge.impl.wire.MessageFields;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A session's identity and position, which is all that a node needs to resume it. */
final class ResumeToken {
  private final String id;
  private String secret = "";
  private @Nullable Object epoch;
  private long received;
  private Map<String, Long> cursors = new HashMap<>();
  private boolean ready;

  ResumeToken(String id) {
    this.id = id;
  }

  /** Takes the values of a welcome, and returns whether the epoch has changed. */
  boolean renew(String secret, @Nullable Object epoch) {
    boolean changed = !Objects.equals(this.epoch, epoch);
    this.secret = secret;
    this.epoch = epoch;
    return changed;
  }

  void count(MessageFields message) {
    received++;
    switch (message.type()) {
      case "ping" -> cursors = message.counts(1);
      case "set", "del", "call" -> {
        if (!message.text(1).isEmpty()) {
          cursors.put(message.text(1), message.count(2));
        }
      }
      default -> {}
    }
  }

  long received() {
    return received;
  }

  /** True the first time only. */
  boolean becomeReady() {
    boolean first = !ready;
    ready = true;
    return first;
  }

  Map<String, @Nullable Object> resume(long acked) {
    Map<String, @Nullable Object> resume = new LinkedHashMap<>();
    resume.put("id", id);
    resume.put("secret", secret);
    resume.put("epoch", epoch);
    resume.put("received", received);
    resume.put("acked", acked);
    resume.put("cursors", cursors);
    return resume;
  }
}
