package io.nowbridge.impl.client;

import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.wire.ClientFunctionId;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The client's own functions, by number. They age towards expiry only while it is connected. */
final class CallbackTable {
  private static final class Entry {
    final NowFunction function;
    long usedAt;
    boolean kept;

    Entry(NowFunction function, long usedAt) {
      this.function = function;
      this.usedAt = usedAt;
    }
  }

  /** In order of access, so the next to expire comes first. */
  private final Map<ClientFunctionId, Entry> entries = new LinkedHashMap<>(16, 0.75f, true);

  private final Predicate<ClientFunctionId> standsInNamespace;
  private long lastId;
  private long clock;

  CallbackTable(Predicate<ClientFunctionId> standsInNamespace) {
    this.standsInNamespace = standsInNamespace;
  }

  ClientFunctionId add(NowFunction function, long limit) {
    if (entries.size() >= limit) {
      throw new NowException(
          ErrorCodes.TOO_LARGE, "This client already has " + limit + " callbacks");
    }
    ClientFunctionId name = new ClientFunctionId(++lastId);
    entries.put(name, new Entry(function, clock));
    return name;
  }

  @Nullable NowFunction use(ClientFunctionId name) {
    Entry entry = entries.get(name);
    if (entry == null) {
      return null;
    }
    entry.usedAt = clock;
    return entry.function;
  }

  /** Keeps a function, or drops it unless it is stored in the namespace. */
  void lease(ClientFunctionId name, boolean keep) {
    Entry entry = entries.get(name);
    if (entry != null && (keep || standsInNamespace.test(name))) {
      entry.usedAt = clock;
      entry.kept = keep;
    } else {
      entries.remove(name);
    }
  }

  /** Drops before it moves the clock, so that a function used just now gets its full time. */
  void advance(long millis, long lifetime) {
    List<ClientFunctionId> due = new ArrayList<>();
    for (Map.Entry<ClientFunctionId, Entry> entry : entries.entrySet()) {
      if (clock - entry.getValue().usedAt < lifetime) {
        break;
      }
      due.add(entry.getKey());
    }
    for (ClientFunctionId name : due) {
      Entry entry = entries.remove(name);
      if (entry != null && (entry.kept || standsInNamespace.test(name))) {
        entry.usedAt = clock;
        entries.put(name, entry);
      }
    }
    clock += millis;
  }

  int size() {
    return entries.size();
  }

  void clear() {
    entries.clear();
  }
}
