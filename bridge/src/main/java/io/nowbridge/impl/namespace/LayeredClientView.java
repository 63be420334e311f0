package io.nowbridge.impl.namespace;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.ServerFunctionMarker;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What one client sees: its own layer on top, then its groups' layers with the latest joined first,
 * then the layer of everyone. A view stores nothing, and computes each value on demand.
 */
public final class LayeredClientView {
  /** Finds the shared layers. */
  public interface Layers {
    SharedLayer everyone();

    /** Returns a group's layer, or an empty one if it has none. */
    SharedLayer of(String group);
  }

  private final Layers layers;
  private final Collection<MembershipInterval> groups;
  private final OwnLayer own;

  /** The groups are in the order in which they were joined. */
  public LayeredClientView(Layers layers, Collection<MembershipInterval> groups, OwnLayer own) {
    this.layers = layers;
    this.groups = groups;
    this.own = own;
  }

  /** A view of a single shared layer. */
  public static LayeredClientView of(SharedLayer layer) {
    Layers only =
        new Layers() {
          @Override
          public SharedLayer everyone() {
            return layer;
          }

          @Override
          public SharedLayer of(String group) {
            return layer;
          }
        };
    return new LayeredClientView(only, List.of(), new OwnLayer());
  }

  /** A copy of the value at a path, or {@link Trees#ABSENT}. */
  public @Nullable Object get(Path path) {
    if (path.size() == 0) {
      return values(topKeys());
    }
    if (own.replacedAt(path) > 0) {
      return Trees.copy(own.peek(path));
    }
    // If the own layer has keys where an array is inherited, the result is an object without the
    // array's items.
    Path array = own.hasEntryAt(path.prefix(1)) ? outermostArray(path, path.size() - 1) : path;
    boolean hidden = array.size() < path.size() && own.hasEntryAt(array);
    return own.overlay(path, hidden ? Trees.ABSENT : sharedValue(path));
  }

  /** The values of those top-level keys that have one. */
  public Map<String, @Nullable Object> values(Collection<String> keys) {
    Map<String, @Nullable Object> values = new LinkedHashMap<>();
    keys.forEach(key -> Trees.put(values, key, get(Path.of(key))));
    return values;
  }

  public Set<String> topKeys() {
    Set<String> keys = layers.everyone().topKeys();
    groups.forEach(member -> keys.addAll(layers.of(member.group()).topKeys()));
    keys.addAll(own.topKeys());
    return keys;
  }

  /**
   * The FunctionHandle or ServerFunctionMarker at a path, or null. It copies no values to find out.
   */
  public @Nullable Object function(Path path) {
    Object found = ownOrSurface(path);
    return found instanceof FunctionHandle || found instanceof ServerFunctionMarker ? found : null;
  }

  /** Whether the shared layers hold an array somewhere above the path. */
  public boolean isInArray(Path path) {
    return outermostArray(path, path.size() - 1).size() < path.size();
  }

  /** The topmost group that defines a server function at the path, or null for everyone. */
  public @Nullable String definer(Path path) {
    String top = null;
    for (MembershipInterval member : groups) {
      top = layers.of(member.group()).functionPaths().contains(path) ? member.group() : top;
    }
    return top;
  }

  public boolean hasSharedFunctionOn(Path path) {
    return layers.everyone().hasFunctionOn(path)
        || groups.stream().anyMatch(member -> layers.of(member.group()).hasFunctionOn(path));
  }

  /**
   * Whether a parent of the path holds a value other than an object, which a write would change.
   */
  public boolean hasValueAbove(Path path) {
    for (int size = 1; size < path.size(); size++) {
      Path parent = path.prefix(size);
      Object found = own.hasEntryAt(parent) ? own.peek(parent) : surface(parent);
      if (found != Trees.ABSENT
          && !(found instanceof Map<?, ?>)
          && !(found instanceof FunctionHandle)) {
        return true;
      }
    }
    return false;
  }

  /**
   * Where to write so that a page's copy becomes right at a path. That is the path itself if it has
   * a value, and otherwise its first prefix that does not hold an object.
   */
  public Path firstSettable(Path path) {
    for (int size = 1; size < path.size(); size++) {
      Path parent = path.prefix(size);
      if (!(ownOrSurface(parent) instanceof Map<?, ?>)) {
        return get(path) == Trees.ABSENT ? parent : path;
      }
    }
    return path;
  }

  /** The error for a write whose key does not fit an array on its path, or null if it fits. */
  public @Nullable NowException arrayWriteError(Path path) {
    NowException error = null;
    for (int size = 1; error == null && size < path.size(); size++) {
      if (ownOrSurface(path.prefix(size)) instanceof List<?> items) {
        error = Trees.arrayWriteError(path.prefix(size), items.size(), path.key(size));
      }
    }
    return error;
  }

  /** The client's own array that has no place for a group's value at a path, or else null. */
  public @Nullable Path ownArrayThatHides(Path path) {
    for (int size = own.replacedAt(path); size > 0 && size < path.size(); size++) {
      Path parent = path.prefix(size);
      if (own.peek(parent) instanceof List<?> items
          && Trees.arrayWriteError(parent, items.size(), path.key(size)) != null) {
        return sharedValue(path) == Trees.ABSENT ? null : parent;
      }
    }
    return null;
  }

  private @Nullable Object ownOrSurface(Path path) {
    return own.replacedAt(path) > 0 || own.hasEntryAt(path) ? own.peek(path) : surface(path);
  }

  /**
   * Whether only this layer affects a top-level key, so that the client sees its value unchanged.
   */
  public boolean showsOnly(SharedLayer layer, Path topKey) {
    if (own.hasEntryAt(topKey)
        || (layers.everyone() != layer && layers.everyone().touches(topKey))) {
      return false;
    }
    for (MembershipInterval member : groups) {
      SharedLayer other = layers.of(member.group());
      if (other != layer && other.touches(topKey)) {
        return false;
      }
    }
    return true;
  }

  /** The edits to the own layer that carry out a write. An inherited array is copied first. */
  public List<OwnLayerEdit> plan(OwnLayerEdit write) {
    Path path = write.path();
    int limit = write.kind() == OwnLayerEdit.Kind.SPLICE ? path.size() : path.size() - 1;
    if (own.replacedAt(path) == 0) {
      Path array = outermostArray(path, limit);
      if (array.size() <= limit && !own.hasEntryAt(array) && surface(array) instanceof List<?>) {
        return List.of(OwnLayerEdit.set(array, get(array)), write);
      }
    }
    // Hiding a value that no layer has would waste memory, and hide a group's later value.
    boolean nothingToHide =
        write.kind() == OwnLayerEdit.Kind.DELETE && sharedValue(path) == Trees.ABSENT;
    return List.of(nothingToHide ? OwnLayerEdit.inherit(path) : write);
  }

  /** Whether a page's write still applies. An array may have changed while it was on its way. */
  public boolean accepts(List<OwnLayerEdit> plan) {
    OwnLayerEdit write = plan.get(plan.size() - 1);
    Path path = write.path();
    int copied = plan.size() > 1 ? plan.get(0).path().size() : 1;
    Object node = plan.size() > 1 ? plan.get(0).value() : own.peek(path.prefix(1));
    for (int i = copied; i < path.size(); i++) {
      Object child = Trees.child(node, path.key(i));
      if (node instanceof List<?> && child == Trees.ABSENT) {
        return false;
      }
      node = child;
    }
    return write.kind() != OwnLayerEdit.Kind.SPLICE || write.fits(node);
  }

  /** What a path would hold after a write. */
  public @Nullable Object preview(OwnLayerEdit write, Path path) {
    Path common = write.path().size() < path.size() ? write.path() : path;
    Path below = write.path().drop(common.size());
    Object tree = get(common);
    Object target = Trees.at(tree, below);
    if (write.kind() != OwnLayerEdit.Kind.SPLICE) {
      tree =
          Trees.write(
              tree, below, write.kind() == OwnLayerEdit.Kind.SET ? write.value() : Trees.ABSENT);
    } else if (target != null && write.fits(target)) {
      write.spliceInto(Trees.asList(target));
    }
    return Trees.at(tree, path.drop(common.size()));
  }

  /** The edit that lets a wider layer's write show through the own layer, if one is needed. */
  public @Nullable OwnLayerEdit giveWay(Path path) {
    int replaced = own.replacedAt(path);
    if (replaced == 0 || replaced == path.size()) {
      return own.hasEntryAt(path) ? OwnLayerEdit.inherit(path) : null;
    }
    Object wider = sharedValue(path);
    return wider == Trees.ABSENT ? OwnLayerEdit.inherit(path) : OwnLayerEdit.set(path, wider);
  }

  private @Nullable Object sharedValue(Path path) {
    PathValueFold fold = fold(path, true);
    return fold.value() == Trees.ABSENT && isHole(fold) ? null : fold.value();
  }

  /** Whether a path without a value lies before the end of an array, where it reads as null. */
  private boolean isHole(PathValueFold fold) {
    int size = fold.path.size() - 1;
    int index = Trees.index(fold.path.last());
    if (index < 0 || fold.lengthAt(size) < 0) {
      return false;
    }
    Path array = fold.path.prefix(size);
    Predicate<Path> pads = item -> item.size() > size && fold(item, true).lengthAt(size) > index;
    return fold.lengthAt(size) > index
        || groups.stream()
            .anyMatch(member -> layers.of(member.group()).anyPadding(array, index, pads))
        || layers.everyone().anyPadding(array, index, pads);
  }

  /** The shortest prefix, up to a size, that the shared layers hold an array at; else the path. */
  private Path outermostArray(Path path, int maxSize) {
    for (int size = 1; size <= maxSize; size++) {
      if (surface(path.prefix(size)) instanceof List<?>) {
        return path.prefix(size);
      }
    }
    return path;
  }

  /** What kind of value the shared layers hold at a path. Changes below the path are left out. */
  private @Nullable Object surface(Path path) {
    return fold(path, false).value();
  }

  private PathValueFold fold(Path path, boolean deep) {
    SharedLayer everyone = layers.everyone();
    PathValueFold fold = new PathValueFold(path, deep);
    everyone.changesOn(path, deep).forEach(fold::apply);
    everyone.functionsOn(path, deep).forEach(fold::apply);
    for (MembershipInterval member : groups) {
      SharedLayer layer = layers.of(member.group());
      for (LayerChange change : layer.changesOn(path, deep)) {
        // A group's removal takes back only what the group gave this client.
        if (change.kind() != LayerChange.Kind.REMOVE
            || layer.setsAround(change.path()).stream().anyMatch(set -> !isReplaced(set, member))) {
          applyUnlessReplaced(fold, change, member);
        }
      }
      layer.functionsOn(path, deep).forEach(fold::apply);
    }
    return fold;
  }

  /** When a group's change reached a member: as it was written, or else at the join. */
  private static Stamp reachedAt(LayerChange change, MembershipInterval member) {
    return change.stamp().time() > member.joinedAt()
        ? change.stamp()
        : new Stamp(member.joinedAt(), "");
  }

  /** A later write to everyone replaces a group's, for a client that was a member by then. */
  private boolean isReplaced(LayerChange change, MembershipInterval member) {
    return layers.everyone().isCovered(change.path(), reachedAt(change, member));
  }

  private void applyUnlessReplaced(
      PathValueFold fold, LayerChange change, MembershipInterval member) {
    if (isReplaced(change, member)) {
      return;
    }
    Stamp since = reachedAt(change, member);
    fold.apply(change);
    if (change.kind() != LayerChange.Kind.BRANCH) {
      Path deeper = change.path().size() > fold.path.size() ? change.path() : fold.path;
      for (LayerChange wider : layers.everyone().changesOn(deeper, fold.deep)) {
        if (wider.path().startsWith(change.path()) && wider.stamp().isAfter(since)) {
          fold.apply(wider);
        }
      }
    }
  }
}
