package io.nowbridge.impl.room.audience;

import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.room.table.StateTree;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** Works out what each member sees: the public variables, with what is revealed to it laid over. */
public record MemberViews(StateTree shared, StateTree hidden, RevealedPaths revealed) {
  /** Throws if a path is public, or lies in a public value that is no object. */
  public void checkNotPublic(Path path) {
    Object node = shared.root();
    for (int i = 0; i < path.size() && node instanceof Map<?, ?>; i++) {
      node = Trees.child(node, path.key(i));
    }
    if (node != Trees.ABSENT) {
      throw ErrorCodes.badArgument(
          "The path " + ErrorCodes.quote(path) + " cannot be both public and revealed");
    }
  }

  /** Throws if a public write, which has just been made, covers a revealed path. */
  public void checkPublicWrite(Path path) {
    if (!revealed.isEmpty()) {
      revealed.forEachOverlapping(path, (secret, audience) -> checkNotPublic(secret));
    }
  }

  /** All the variables that a member starts with. */
  public EncodedValue variablesOf(RoomMember member) {
    List<Path> paths = pathsOf(member);
    return paths.isEmpty() ? shared.encoded() : new EncodedValue(view(paths));
  }

  /**
   * The writes that bring each member's revealed variables up to date after a handler's effects.
   */
  public List<RoomEffect> writesAfter(List<RoomEffect> effects, Collection<RoomMember> members) {
    Map<String, Set<Path>> stale = new HashMap<>();
    Map<String, Set<Integer>> inner = new HashMap<>();
    for (int i = 0; i < effects.size(); i++) {
      RoomEffect effect = effects.get(i);
      int index = i;
      if (effect instanceof RoomEffect.Wipe) {
        return List.of();
      } else if (effect instanceof RoomEffect.TableWrite change
          && change.table() == RoomTable.REVEALED) {
        Path row = change.write().path();
        if (row.size() == 3 && row.key(0).equals(RevealedPaths.BY_AUDIENCE)) {
          stale.computeIfAbsent(row.key(1), it -> new TreeSet<>()).add(Path.parse(row.key(2)));
        }
      } else if (effect instanceof RoomEffect.Write write && !revealed.isEmpty()) {
        revealed.forEachOverlapping(
            write.path(),
            (path, audience) -> {
              if (write.hidden() && write.path().size() > path.size()) {
                inner.computeIfAbsent(audience, it -> new TreeSet<>()).add(index);
              } else {
                stale.computeIfAbsent(audience, it -> new TreeSet<>()).add(path);
              }
            });
      }
    }
    if (stale.isEmpty() && inner.isEmpty()) {
      return List.of();
    }
    List<RoomEffect> writes = new ArrayList<>();
    for (RoomMember member : members) {
      Set<Path> resent = widen(collect(stale, member), member);
      for (int index : collect(inner, member)) {
        RoomEffect.Write write = (RoomEffect.Write) effects.get(index);
        // A value that was written before its path was revealed must not be seen on its way.
        if (resent.stream().noneMatch(write.path()::startsWith)) {
          writes.add(privately(member, write.edit(), write.path(), write.value()));
        }
      }
      resend(member, resent, writes);
    }
    return writes;
  }

  /** The writes for a member that has become another user. */
  public List<RoomEffect> writesAfter(RoomMember before, RoomMember after) {
    List<RoomEffect> writes = new ArrayList<>();
    if (!audiencesOf(before).equals(audiencesOf(after))) {
      Set<Path> paths = new TreeSet<>(pathsOf(before));
      paths.addAll(pathsOf(after));
      resend(after, paths, writes);
    }
    return writes;
  }

  /** A path inside another that the member sees is sent with that, whose parents may be new too. */
  private Set<Path> widen(Set<Path> paths, RoomMember member) {
    List<Path> seen = paths.isEmpty() ? List.of() : pathsOf(member);
    Set<Path> widened = new TreeSet<>();
    for (Path path : paths) {
      int found = Collections.binarySearch(seen, path);
      int before = found >= 0 ? found : -found - 2;
      widened.add(before >= 0 && path.startsWith(seen.get(before)) ? seen.get(before) : path);
    }
    return widened;
  }

  /** Sets each path to what the member should see there, or removes it with its empty parents. */
  private void resend(RoomMember member, Set<Path> paths, List<RoomEffect> into) {
    Object view = paths.isEmpty() ? Map.of() : view(pathsOf(member));
    for (Path path : paths) {
      Object value = view;
      int depth = 0;
      while (depth < path.size() && value instanceof Map<?, ?>) {
        value = Trees.child(value, path.key(depth++));
      }
      into.add(
          value == Trees.ABSENT
              ? privately(member, RoomEffect.Edit.DEL, path.prefix(depth), new EncodedValue(null))
              : privately(
                  member,
                  RoomEffect.Edit.SET,
                  path.prefix(depth),
                  new EncodedValue(Trees.copy(value))));
    }
  }

  /** It shares all that it can with the room's trees. */
  private Map<String, @Nullable Object> view(List<Path> paths) {
    Map<String, @Nullable Object> view = new LinkedHashMap<>(shared.root());
    Set<Object> copies = Collections.newSetFromMap(new IdentityHashMap<>());
    for (Path path : paths) {
      Object value = Trees.at(hidden.root(), path);
      if (value == Trees.ABSENT) {
        continue;
      }
      Map<String, @Nullable Object> parent = view;
      for (int i = 0; i < path.size() - 1; i++) {
        Object child = parent.get(path.key(i));
        if (child == null || !copies.contains(child)) {
          child = new LinkedHashMap<>(child == null ? Map.of() : Trees.asMap(child));
          copies.add(child);
          parent.put(path.key(i), child);
        }
        parent = Trees.asMap(child);
      }
      parent.put(path.last(), value);
    }
    return view;
  }

  /** What is revealed to a member, without the paths that lie below another of them. */
  private List<Path> pathsOf(RoomMember member) {
    if (revealed.isEmpty()) {
      return List.of();
    }
    Set<Path> sorted = new TreeSet<>();
    audiencesOf(member).forEach(audience -> sorted.addAll(revealed.pathsOf(audience)));
    List<Path> outermost = new ArrayList<>();
    for (Path path : sorted) {
      if (outermost.isEmpty() || !path.startsWith(outermost.get(outermost.size() - 1))) {
        outermost.add(path);
      }
    }
    return outermost;
  }

  private static <T> Set<T> collect(Map<String, Set<T>> byAudience, RoomMember member) {
    Set<T> all = new TreeSet<>();
    audiencesOf(member)
        .forEach(audience -> all.addAll(byAudience.getOrDefault(audience, Set.of())));
    return all;
  }

  private static List<String> audiencesOf(RoomMember member) {
    String own = RevealedPaths.ofMember(member.id());
    String userId = member.identity().userId();
    return userId == null ? List.of(own) : List.of(own, RevealedPaths.ofUser(userId));
  }

  private static RoomEffect privately(
      RoomMember member, RoomEffect.Edit edit, Path path, EncodedValue value) {
    return new RoomEffect.PrivateWrite(member.id(), new RoomEffect.Write(false, edit, path, value));
  }
}
