package io.nowbridge.impl.directory;

import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A digest of the functions that groups define, and the latest changes to them. Nodes with the same
 * functions have the same digest, so a node can tell which changes a page from another node has
 * missed.
 */
public final class FunctionChangeLog {
  private static final int MAX_CHANGES = 4_096;

  /** A function that appeared or went. */
  public record Toggle(String group, Path path, long digestBefore) {}

  private final ArrayDeque<Toggle> toggles = new ArrayDeque<>();
  private long digest;

  public long digest() {
    return digest;
  }

  public void toggled(String group, Path path) {
    toggles.add(new Toggle(group, path, digest));
    if (toggles.size() > MAX_CHANGES) {
      toggles.remove();
    }
    byte[] hash = Base64.getUrlDecoder().decode(Secrets.digest(group + "\n" + path));
    digest ^= ByteBuffer.wrap(hash).getLong() & WireJsonWriter.MAX_SAFE_INTEGER;
  }

  /** What has changed since the digest was as given, or null if it never was on this node. */
  public @Nullable List<Toggle> since(long earlier) {
    List<Toggle> since = new ArrayList<>();
    Iterator<Toggle> newestFirst = toggles.descendingIterator();
    for (long at = digest; at != earlier; ) {
      if (!newestFirst.hasNext()) {
        return null;
      }
      Toggle toggle = newestFirst.next();
      since.add(toggle);
      at = toggle.digestBefore;
    }
    return since;
  }
}
