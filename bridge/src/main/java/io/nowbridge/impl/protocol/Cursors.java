package io.nowbridge.impl.protocol;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonReader;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The stamp of the last entry that has been processed from each node. A page stores its cursors
 * without reading them, so they also carry notes about its variables for the next node it resumes
 * on.
 */
public record Cursors(Map<String, Long> stamps) {
  /** The cursor for any node that the others do not name. */
  public static final String OTHERS = "*";

  /** The key for a digest of the groups' functions. Nodes that send no marks leave it out. */
  public static final String FUNCTIONS = "~";

  /**
   * A prefix for a node's id in a handover. The session already has its messages up to that stamp.
   */
  private static final String HEARD = "^";

  private static final WireJsonReader MARK_READER = new WireJsonReader(1, marker -> marker);

  public static Cursors allAt(long stamp) {
    return new Cursors(Map.of(OTHERS, stamp));
  }

  /**
   * The earliest stamp for each node among the given cursors, of which there must be at least one.
   */
  public static Cursors earliest(List<Cursors> all) {
    Map<String, Long> stamps = new LinkedHashMap<>();
    Map<String, Integer> namedBy = new HashMap<>();
    for (Cursors cursors : all) {
      cursors.stamps.forEach(
          (key, stamp) -> {
            if (!key.startsWith(FUNCTIONS) && !key.startsWith(HEARD)) {
              stamps.merge(key, stamp, Math::min);
              namedBy.merge(key, 1, Integer::sum);
            }
          });
    }
    long others = all.stream().mapToLong(Cursors::others).min().orElseThrow();
    stamps.replaceAll(
        (key, stamp) ->
            namedBy.getOrDefault(key, 0) < all.size() ? Math.min(stamp, others) : stamp);
    stamps.put(OTHERS, others);
    return new Cursors(stamps);
  }

  /** The key that marks a path at which the page's value may differ from the server's. */
  public static String mark(Path path) {
    return FUNCTIONS + new String(WireJsonWriter.value(path), StandardCharsets.UTF_8);
  }

  /** The path of a mark, the root if it cannot be read, or null if the key is no mark. */
  public static @Nullable Path markedPath(String key) {
    if (!key.startsWith(FUNCTIONS) || key.equals(FUNCTIONS)) {
      return null;
    }
    try {
      byte[] line = key.substring(FUNCTIONS.length()).getBytes(StandardCharsets.UTF_8);
      return new MessageFields(List.of(MARK_READER.line(line).items())).pathOrRoot(0);
    } catch (NowException e) {
      return Path.ROOT;
    }
  }

  public long of(String origin) {
    return stamps.getOrDefault(origin, others());
  }

  public long others() {
    return stamps.getOrDefault(OTHERS, 0L);
  }

  public Cursors withDefault(long others) {
    Map<String, Long> all = new LinkedHashMap<>(stamps);
    all.putIfAbsent(OTHERS, others);
    return new Cursors(all);
  }

  /** Adds how far one session has got with the nodes where it is ahead of these cursors. */
  public Cursors withHeard(Map<String, Long> heard) {
    Map<String, Long> all = new LinkedHashMap<>(stamps);
    heard.forEach((origin, stamp) -> all.put(HEARD + origin, stamp));
    return new Cursors(all);
  }

  /** The stamp up to which a node's messages must not be delivered again, or 0 if unnamed. */
  public long heardOf(String origin) {
    return Math.max(stamps.getOrDefault(origin, 0L), stamps.getOrDefault(HEARD + origin, 0L));
  }

  /** The keys without the {@link #HEARD} prefix. Not all of them are ids of nodes. */
  public List<String> origins() {
    return stamps.keySet().stream()
        .map(key -> key.startsWith(HEARD) ? key.substring(HEARD.length()) : key)
        .toList();
  }

  public List<Path> marks() {
    return stamps.keySet().stream().map(Cursors::markedPath).filter(Objects::nonNull).toList();
  }
}
