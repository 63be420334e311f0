package io.nowbridge.deploy.chat;

import io.nowbridge.NowException;
import org.jspecify.annotations.Nullable;

/** Checks the text that people type. The message of a refusal can be shown to them. */
final class Text {
  private Text() {}

  static String name(@Nullable String text) {
    String name = optional("name", text, 80);
    return name.isEmpty() ? "anonymous" : name;
  }

  static String message(@Nullable String text) {
    return required("message", text, 10_000);
  }

  /** Makes a room id, with a space for each character that an id cannot hold. */
  static String room(@Nullable String text) {
    String printable = text == null ? null : text.replaceAll("[\\p{Cc}\\p{Cs}]", " ");
    return required("room's name", printable, 200);
  }

  static String topic(@Nullable String text) {
    return optional("topic", text, 200);
  }

  static @Nullable String lineId(@Nullable String text) {
    return text == null ? null : required("line's id", text, 40);
  }

  /** The text without the space around it; empty if there is none. */
  private static String optional(String what, @Nullable String text, int maxCharacters) {
    if (text != null && text.codePointCount(0, text.length()) > maxCharacters) {
      throw new NowException(
          "bad_argument", "A %s can have at most %d characters".formatted(what, maxCharacters));
    }
    return text == null ? "" : text.strip();
  }

  private static String required(String what, @Nullable String text, int maxCharacters) {
    String stripped = optional(what, text, maxCharacters);
    if (stripped.isEmpty()) {
      throw new NowException("bad_argument", "A " + what + " cannot be empty");
    }
    return stripped;
  }
}
