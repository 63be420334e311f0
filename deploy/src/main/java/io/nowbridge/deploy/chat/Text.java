package io.nowbridge.deploy.chat;

import io.nowbridge.NowException;
import org.jspecify.annotations.Nullable;

/** Bounds on what people type. A refusal's message is fit to show to them. */
final class Text {
  private Text() {}

  /** The text without the space around it; empty if there is none. */
  static String optional(String what, @Nullable String text, int maxCharacters) {
    if (text != null && text.codePointCount(0, text.length()) > maxCharacters) {
      throw new NowException(
          "bad_argument", "A %s can have at most %d characters".formatted(what, maxCharacters));
    }
    return text == null ? "" : text.strip();
  }

  static String required(String what, @Nullable String text, int maxCharacters) {
    String stripped = optional(what, text, maxCharacters);
    if (stripped.isEmpty()) {
      throw new NowException("bad_argument", "A " + what + " cannot be empty");
    }
    return stripped;
  }
}
