package io.nowbridge.impl.transport;

import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Joins the uploads of an XHR session into one stream, though any of them may come twice, overlap
 * another or break off. It is not thread-safe, and only {@link XhrTransport} calls it.
 */
final class UploadSequencer {
  /** An upload, the browser's repeat of it and a goodbye. More would leave memory unbounded. */
  private static final int MAX_AT_ONCE = 3;

  /** One request's place in the stream. */
  static final class Upload {
    final boolean numbered;
    final Promise<Void> turn;
    private final @Nullable String length;
    private long next;

    /** {@code at} is how many frames came before its first, or {@link XhrRoutes#UNNUMBERED}. */
    Upload(long at, @Nullable String length, Promise<Void> turn) {
      this.length = length;
      this.numbered = at != XhrRoutes.UNNUMBERED;
      this.next = at;
      this.turn = turn;
    }
  }

  private final List<Upload> underWay = new ArrayList<>(1);
  private final Consumer<Buffer> stream;
  private final DuplicateUploadFilter unnumbered;
  private long received;

  UploadSequencer(Consumer<Buffer> stream) {
    this.stream = stream;
    this.unnumbered = new DuplicateUploadFilter(stream);
  }

  /** False if too many are under way. One without a number waits for those before it. */
  boolean begin(Upload upload) {
    if (underWay.size() == MAX_AT_ONCE) {
      return false;
    }
    underWay.add(upload);
    if (upload.numbered || underWay.size() == 1) {
      upload.turn.complete();
    }
    return true;
  }

  /** Passes on the frames that are new. False if some before them are missing. */
  boolean add(Upload upload, List<Buffer> frames) {
    if (!upload.numbered) {
      frames.forEach(frame -> unnumbered.add(frame, upload.length));
      return true;
    }
    if (upload.next > received) {
      return false;
    }
    for (Buffer frame : frames) {
      if (upload.next++ == received) {
        received++;
        stream.accept(frame);
      }
    }
    return true;
  }

  void end(Upload upload) {
    if (!underWay.remove(upload)) {
      return;
    }
    if (!upload.numbered) {
      unnumbered.endUpload();
    }
    if (!underWay.isEmpty()) {
      underWay.get(0).turn.tryComplete();
    }
  }

  /** Lets those that wait go on, to find the session closed. */
  void close() {
    List.copyOf(underWay).forEach(upload -> upload.turn.tryComplete());
  }
}
