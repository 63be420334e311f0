package io.nowbridge.impl.transport;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.vertx.core.buffer.Buffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Drops repeats among uploads that carry no number. A page may well send the same write twice, so
 * an upload counts as a repeat only if it has the length of the last one, and equals it up to a
 * message that has an id.
 */
final class DuplicateUploadFilter {
  private static final Pattern SENT_ONCE =
      Pattern.compile(
          "^\\[\"(?:call\",[1-9]\\d*,|(?:ok|err)\",\"|hello\",\\{)",
          Pattern.MULTILINE | Pattern.UNIX_LINES);

  /**
   * Frames are held back while they match the last upload, so a message with an id must come within
   * this many bytes.
   */
  private static final int MAX_OPENING_BYTES = 128 * 1024;

  private static final int MAX_OPENING_FRAMES = 256;

  /** What is remembered of an upload: digests of its frames, up to the first with an id. */
  private static final class Trace {
    final List<UUID> opening = new ArrayList<>(1);
    @Nullable String length;
    long bytes;
    long frames;
    boolean telling;
  }

  private final Consumer<Buffer> stream;
  private final List<Buffer> held = new ArrayList<>(0);
  private Trace last = new Trace();
  private Trace current = new Trace();

  DuplicateUploadFilter(Consumer<Buffer> stream) {
    this.stream = stream;
  }

  /** {@code length} is that which the request declares, if it does. */
  void add(Buffer frame, @Nullable String length) {
    if (current.frames == 0) {
      current.length = length;
      // Only the beginnings are compared, and those of two long uploads may well be alike.
      last = Objects.equals(length, last.length) ? last : new Trace();
    }
    if (!current.telling
        && current.bytes <= MAX_OPENING_BYTES
        && current.frames < MAX_OPENING_FRAMES) {
      current.opening.add(UUID.nameUUIDFromBytes(frame.getBytes()));
      current.telling = SENT_ONCE.matcher(frame.toString(ISO_8859_1)).find();
    }
    current.bytes += frame.length();
    current.frames++;
    if (current.telling && current.opening.equals(last.opening)) {
      held.clear();
      if (current.frames > last.frames) {
        stream.accept(frame);
      }
    } else if (mayBecomeRepeat()) {
      held.add(frame);
    } else {
      release();
      stream.accept(frame);
    }
  }

  void endUpload() {
    release();
    last = current;
    current = new Trace();
  }

  private boolean mayBecomeRepeat() {
    return last.telling
        && current.frames < last.opening.size()
        && current.opening.equals(last.opening.subList(0, (int) current.frames));
  }

  private void release() {
    held.forEach(stream);
    held.clear();
  }
}
