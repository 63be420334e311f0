package io.nowbridge.impl.client;

import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Holds one room's table of paths, and turns a compact turn back into ordinary effects. */
final class CompactTurnDecoder {
  private final List<Path> paths = new ArrayList<>();

  /** Takes the items of a compact turn, from its seq on. Throws {@code malformed}. */
  List<MessageFields> decode(MessageFields turn) {
    long known = turn.count(1);
    if (known == 0) {
      paths.clear();
    } else if (known != paths.size()) {
      throw ErrorCodes.malformed("A compact turn for another table of paths");
    }
    List<MessageFields> effects = new ArrayList<>();
    for (int i = 2; i < turn.size(); i++) {
      MessageFields item = turn.fields(i);
      if (item.get(0) instanceof String) {
        effects.add(item);
      } else if (item.get(0) instanceof List<?> && item.size() == 2) {
        paths.add(item.path(0));
        effects.add(set(paths.size() - 1, item.get(1)));
      } else if (item.count(0) + item.size() - 1 <= paths.size()) {
        for (int offset = 1; offset < item.size(); offset++) {
          effects.add(set((int) item.count(0) + offset - 1, item.get(offset)));
        }
      } else {
        throw ErrorCodes.malformed("A compact turn names a path that is not in its table");
      }
    }
    return effects;
  }

  private MessageFields set(int index, @Nullable Object value) {
    return new MessageFields(MessageFields.row("set", paths.get(index), value));
  }
}
