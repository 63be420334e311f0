package io.nowbridge.sim.page;

import io.nowbridge.impl.wire.MessageFields;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A page's copy of a room's variables, and of who is in it. */
public final class RoomReplica {
  private final PageTree tree = new PageTree();
  private final Map<String, MessageFields> members = new LinkedHashMap<>();
  private long count;

  public Map<String, @Nullable Object> values() {
    return tree.root;
  }

  /** For each listed member, in the list's order, whether it is away and its data. */
  public Map<String, List<?>> presence() {
    Map<String, List<?>> list = new LinkedHashMap<>();
    members.forEach((id, member) -> list.put(id, member.items().subList(1, 3)));
    return list;
  }

  public long count() {
    return count;
  }

  void replace(Map<String, @Nullable Object> values) {
    tree.root.clear();
    values.forEach((key, value) -> tree.set(List.of(key), PageTree.copy(value, leaf -> leaf)));
  }

  void write(MessageFields effect) {
    List<String> path = effect.texts(1);
    if (effect.type().equals("del")) {
      tree.delete(path);
    } else if (effect.type().equals("set")) {
      tree.set(path, PageTree.copy(effect.get(2), leaf -> leaf));
    } else {
      List<@Nullable Object> items =
          tree.get(path) instanceof List<?> old ? new ArrayList<>(old) : new ArrayList<>();
      items.add(effect.get(2));
      tree.set(path, items);
    }
  }

  void changePresence(MessageFields holder, int index) {
    MessageFields change = holder.pick(index, "count", "all", "changed", "gone");
    count = change.count(0);
    if (change.get(2) == null) {
      members.clear();
    } else {
      change.texts(3).forEach(members::remove);
    }
    int list = change.get(1) != null ? 1 : 2;
    for (int i = 0; change.get(list) != null && i < change.list(list).size(); i++) {
      MessageFields member = change.fields(list).pick(i, "clientId", "away", "data");
      members.put(member.text(0), member);
    }
  }
}
