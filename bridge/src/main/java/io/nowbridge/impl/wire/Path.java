package io.nowbridge.impl.wire;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An immutable list of keys. Paths sort so that a path comes right before those below it. */
public final class Path implements Callee, Comparable<Path> {
  public static final Path ROOT = new Path(new String[0]);

  private final String[] keys;

  private Path(String[] keys) {
    this.keys = keys;
  }

  public static Path of(String... keys) {
    return new Path(keys.clone());
  }

  /** Reads dotted text, in which a backslash escapes the next character. Empty text is the root. */
  public static Path parse(String text) {
    if (text.isEmpty()) {
      return ROOT;
    }
    List<String> keys = new ArrayList<>(2);
    StringBuilder key = new StringBuilder();
    for (int i = 0; i <= text.length(); i++) {
      char c = i < text.length() ? text.charAt(i) : '.';
      if (c == '\\' && i + 1 < text.length()) {
        key.append(text.charAt(++i));
      } else if (c != '.') {
        key.append(c);
      } else if (key.isEmpty()) {
        throw ErrorCodes.badArgument("The path " + ErrorCodes.quote(text) + " has an empty key");
      } else {
        keys.add(key.toString());
        key.setLength(0);
      }
    }
    return new Path(keys.toArray(String[]::new));
  }

  /** Reads a path that can be written to or called: not the root, and not a reserved key. */
  public static Path parseWritable(String text) {
    Path path = parse(text);
    if (path.size() == 0) {
      throw ErrorCodes.badArgument("The path is empty");
    }
    if (path.isReserved()) {
      throw ErrorCodes.badArgument("The key " + ErrorCodes.quote(path.key(0)) + " is reserved");
    }
    return path;
  }

  /** Whether the page's {@code now} object needs the first key for itself. */
  public boolean isReserved() {
    return keys[0].equals("ready") || keys[0].equals("core") || keys[0].equals("then");
  }

  public int size() {
    return keys.length;
  }

  public String key(int index) {
    return keys[index];
  }

  public String last() {
    return keys[keys.length - 1];
  }

  public Path prefix(int size) {
    return size == keys.length ? this : new Path(Arrays.copyOf(keys, size));
  }

  /** The keys after the first {@code count}. */
  public Path drop(int count) {
    return count == 0 ? this : new Path(Arrays.copyOfRange(keys, count, keys.length));
  }

  public Path child(String key) {
    return concat(new Path(new String[] {key}));
  }

  public Path concat(Path below) {
    String[] all = Arrays.copyOf(keys, keys.length + below.keys.length);
    System.arraycopy(below.keys, 0, all, keys.length, below.keys.length);
    return new Path(all);
  }

  /** Whether this path is the other one or lies below it. */
  public boolean startsWith(Path other) {
    int size = other.keys.length;
    return size <= keys.length && Arrays.equals(keys, 0, size, other.keys, 0, size);
  }

  public boolean overlaps(Path other) {
    return startsWith(other) || other.startsWith(this);
  }

  @Override
  public int compareTo(Path other) {
    return Arrays.compare(keys, other.keys);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Path path && Arrays.equals(keys, path.keys);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(keys);
  }

  @Override
  public String toString() {
    List<String> escaped = new ArrayList<>(keys.length);
    for (String key : keys) {
      escaped.add(key.replace("\\", "\\\\").replace(".", "\\."));
    }
    return String.join(".", escaped);
  }
}
