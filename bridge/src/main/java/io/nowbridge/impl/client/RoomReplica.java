package io.nowbridge.impl.client;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.nowbridge.client.ClientRoom.Member;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.value.Values;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The client's copy of a room's variables and of who is in it. Any thread may read. */
final class RoomReplica {
  private final Values values;

  @GuardedBy("this")
  private final Map<String, Member> members = new LinkedHashMap<>();

  @GuardedBy("this")
  private Map<String, @Nullable Object> root = new LinkedHashMap<>();

  @GuardedBy("this")
  private int count;

  RoomReplica(Values values) {
    this.values = values;
  }

  synchronized <T> @Nullable T get(Path path, Class<T> type) {
    Object found = Trees.at(root, path);
    return values.fromTree(found == Trees.ABSENT ? null : found, type);
  }

  synchronized int count() {
    return count;
  }

  synchronized List<Member> presence() {
    return List.copyOf(members.values());
  }

  synchronized void replace(Map<String, @Nullable Object> variables) {
    root = variables;
  }

  /** Applies the writes among a turn's effects at once, and returns their paths. */
  synchronized List<Path> apply(List<MessageFields> effects) {
    List<Path> written = new ArrayList<>();
    for (MessageFields effect : effects) {
      switch (effect.type()) {
        case "set" -> Trees.write(root, effect.path(1), effect.get(2));
        case "del" -> Trees.write(root, effect.path(1), Trees.ABSENT);
        case "append" -> append(effect.path(1), effect.get(2));
        default -> {
          continue;
        }
      }
      written.add(effect.path(1));
    }
    return written;
  }

  /** Takes the presence object at an index of a message. */
  synchronized void changePresence(MessageFields message, int index) {
    MessageFields change = message.pick(index, "count", "all", "changed", "gone");
    count = (int) change.count(0);
    if (change.get(2) == null && change.get(3) == null) {
      members.clear();
    }
    int listed = change.get(1) != null ? 1 : 2;
    if (change.get(listed) != null) {
      members(change.fields(listed)).forEach(member -> members.put(member.clientId(), member));
    }
    if (change.get(3) != null) {
      change.texts(3).forEach(members::remove);
    }
  }

  List<Member> members(MessageFields list) {
    List<Member> read = new ArrayList<>();
    for (int i = 0; i < list.size(); i++) {
      MessageFields member = list.pick(i, "clientId", "userId", "away", "data");
      Object data = values.fromTree(member.get(3), Object.class);
      read.add(new Member(member.text(0), member.optionalText(1), member.flag(2), data));
    }
    return List.copyOf(read);
  }

  @GuardedBy("this")
  private void append(Path path, @Nullable Object item) {
    if (!(Trees.at(root, path) instanceof List)) {
      Trees.write(root, path, new ArrayList<>());
    }
    new MessageFields(MessageFields.row(Trees.at(root, path))).list(0).add(item);
  }
}
