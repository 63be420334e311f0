package io.nowbridge.impl.group;

import io.nowbridge.impl.namespace.LayerChange;
import io.nowbridge.impl.namespace.MembershipInterval;
import io.nowbridge.impl.namespace.Stamp;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.protocol.PageMessageEncoder;
import io.nowbridge.impl.runtime.Counters;
import io.nowbridge.impl.session.BroadcastList;
import io.nowbridge.impl.session.EncodedMessage;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.Path;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Applies an entry to this node's sessions and variables, whichever node issued it. */
public final class EntryApplier {
  /**
   * A send that excludes more clients visits each member, as each exclusion copies the broadcast
   * list.
   */
  private static final int MAX_EXCLUDED_FROM_LIST = 8;

  private final Counters counters;
  private final Sessions sessions;
  private final GroupVariables variables;
  private final ClientEntryApplier clients;

  public EntryApplier(
      Counters counters, Sessions sessions, GroupVariables variables, ClientEntryApplier clients) {
    this.counters = counters;
    this.sessions = sessions;
    this.variables = variables;
    this.clients = clients;
  }

  /** Applies an entry as it is issued or arrives. */
  public void apply(Entry entry) {
    EntryAction action = entry.action();
    if (action instanceof EntryAction.Send send) {
      fanOut(entry, send);
    } else if (action instanceof EntryAction.Write write) {
      EncodedValue value = write.value();
      LayerChange.Kind kind = value == null ? LayerChange.Kind.REMOVE : LayerChange.Kind.SET;
      change(entry, kind, write.path(), value == null ? null : value.value());
    } else if (action instanceof EntryAction.Clear) {
      clear(entry);
    } else {
      Session session = sessions.live(entry.target());
      if (session != null) {
        clients.apply(session, entry, EncodedMessage::of);
      }
    }
    sessions.shedIfOverfull();
  }

  private void change(Entry entry, LayerChange.Kind kind, Path path, @Nullable Object value) {
    Stamp stamp = new Stamp(entry.stamp(), entry.origin());
    variables.apply(entry.target(), new LayerChange(kind, path, value, stamp), true);
  }

  private void clear(Entry entry) {
    new LinkedHashMap<>(sessions.members(entry.target()))
        .forEach(
            (session, membership) -> {
              if (session.isLive() && entry.stamp() >= membership.joinedAt()) {
                sessions.leave(session, entry.target(), entry.stamp());
              }
            });
    change(entry, LayerChange.Kind.REMOVE, Path.ROOT, null);
  }

  private void fanOut(Entry entry, EntryAction.Send send) {
    Map<Session, MembershipInterval> members = sessions.members(entry.target());
    if (members.isEmpty()) {
      return;
    }
    Set<String> excluded = send.excluded().isEmpty() ? Set.of() : new HashSet<>(send.excluded());
    EncodedMessage message =
        EncodedMessage.of(PageMessageEncoder.call(entry, send.path(), send.args()));
    BroadcastList list =
        excluded.size() > MAX_EXCLUDED_FROM_LIST
            ? null
            : sessions.broadcastList(entry.target(), send.path());
    Collection<Session> remaining = members.keySet();
    long delivered = 0;
    if (list != null && list.covers(entry.stamp())) {
      delivered = list.post(message, excluded.isEmpty() ? List.of() : here(send.excluded()));
      remaining = list.unlisted();
    }
    for (Session session : remaining) {
      if (!session.isLive()
          || (entry.stamp() < session.lastJoinedAt
              && entry.stamp() < Objects.requireNonNull(members.get(session)).joinedAt())
          || (!excluded.isEmpty() && excluded.contains(session.id()))) {
        continue;
      }
      if (session.hasPageFunctionAt(send.path())) {
        session.deliver(message);
        delivered++;
      } else {
        clients.invoke(session, entry, clients.asCall(send), EncodedMessage::of);
      }
    }
    counters.deliveries += delivered;
  }

  private List<Session> here(List<String> clients) {
    return clients.stream().map(sessions::find).filter(Objects::nonNull).toList();
  }
}
