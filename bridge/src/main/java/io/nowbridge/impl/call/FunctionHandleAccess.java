package io.nowbridge.impl.call;

import io.nowbridge.impl.directory.GroupLayers;
import io.nowbridge.impl.namespace.LayeredClientView;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.wire.Callee;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.Path;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Records where the server has put functions into namespaces. Their handles carry a tag, and a
 * client may call such a handle only while it sees the function at that place, however it got the
 * handle.
 */
public final class FunctionHandleAccess {
  private static final String IN_A_GROUP = "g";
  private static final int PATH_TAG_LENGTH = 12;

  /** The group is null for a client's own layer. */
  private record Location(@Nullable String group, Path path) {}

  private final GroupLayers layers;
  private final Map<FunctionHandle, Set<Location>> locations = new HashMap<>();

  public FunctionHandleAccess(GroupLayers layers) {
    this.layers = layers;
  }

  /** A page can move what is in its own layer, so there the tag has to name the path. */
  static String tag(Path path, boolean isPersonal) {
    if (path.size() == 0) {
      return "";
    }
    return isPersonal ? Secrets.digest(path.toString()).substring(0, PATH_TAG_LENGTH) : IN_A_GROUP;
  }

  public static boolean hasHome(FunctionHandle handle) {
    return !Secrets.tagOf(handle).isEmpty();
  }

  /** Whether a path of a client's own layer is where the server put a function. */
  public static boolean isOwnHome(FunctionHandle handle, Path path) {
    return hasHome(handle) && Secrets.tagOf(handle).equals(tag(path, true));
  }

  /** Whether a handle may be called where the server is about to put it. */
  public static boolean fits(FunctionHandle handle, Path path, boolean isPersonal) {
    return !hasHome(handle) || Secrets.tagOf(handle).equals(tag(path, isPersonal));
  }

  /** Records that a handle is in a group's variables, or in a client's own if the group is null. */
  void note(@Nullable String group, Path path, FunctionHandle handle) {
    if (group == null ? isOwnHome(handle, path) : Secrets.tagOf(handle).equals(IN_A_GROUP)) {
      locations
          .computeIfAbsent(handle, key -> new LinkedHashSet<>(2))
          .add(new Location(group, path));
    }
  }

  /** The caller must record every remaining handle again before it releases the lock. */
  void clear() {
    locations.clear();
  }

  /**
   * The path at which a client has a function: the root for a mere callback, and null if the client
   * may not call it.
   */
  public @Nullable Path pathFor(SessionState client, FunctionHandle handle) {
    if (!hasHome(handle)) {
      // Nodes of the first release do not tag the functions that they define for a client.
      return client.defined.stream()
          .filter(path -> handle.equals(client.own.peek(path)))
          .findFirst()
          .orElse(Path.ROOT);
    }
    for (Location location : locations.getOrDefault(handle, Set.of())) {
      if (handle.equals(seenAt(client, location))) {
        return location.path;
      }
    }
    return null;
  }

  /**
   * Replaces by null each guarded function that the page has copied to another path, in a copy of
   * the client's value. Server code would otherwise call it without any interceptor.
   */
  public @Nullable Object withoutCopies(SessionState client, Path path, @Nullable Object tree) {
    return Trees.replaceHandles(
        path,
        tree,
        (at, handle) -> isOwnHome(handle, at) || !isCopy(client, at, handle) ? handle : null);
  }

  /** Whether a guarded function is at another path than the one where the server put it. */
  public boolean isCopy(SessionState client, Callee at, FunctionHandle handle) {
    return hasHome(handle) && !at.equals(pathFor(client, handle));
  }

  private @Nullable Object seenAt(SessionState client, Location location) {
    if (location.group == null) {
      return client.own.peek(location.path);
    }
    boolean isMember =
        location.group.equals(SessionState.EVERYONE) || client.groups.containsKey(location.group);
    return isMember ? LayeredClientView.of(layers.of(location.group)).get(location.path) : null;
  }
}
