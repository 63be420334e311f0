package io.nowbridge.sim.page;

import io.nowbridge.impl.wire.MessageFields;
import java.util.ArrayList;
import java.util.List;

/** Reads the compact turns of one room, as docs/protocol.md describes them. */
final class PathTable {
  private final List<Object> paths = new ArrayList<>();

  /** Takes a turn from its seq on, and gives its effects. */
  List<MessageFields> expand(MessageFields turn) {
    if (turn.count(1) == 0) {
      paths.clear();
    } else if (turn.count(1) != paths.size()) {
      throw new IllegalStateException("The page has " + paths.size() + " paths, and got " + turn);
    }
    List<MessageFields> effects = new ArrayList<>();
    for (int i = 2; i < turn.size(); i++) {
      MessageFields item = turn.fields(i);
      if (item.get(0) instanceof String) {
        effects.add(item);
        continue;
      }
      boolean isNew = item.get(0) instanceof List<?>;
      int first = isNew ? paths.size() : (int) item.count(0);
      if (isNew) {
        paths.add(item.get(0));
      }
      for (int at = 1; at < item.size(); at++) {
        effects.add(
            new MessageFields(MessageFields.row("set", paths.get(first + at - 1), item.get(at))));
      }
    }
    return effects;
  }
}
