package io.nowbridge.impl.page;

import io.netty.util.NetUtil;
import io.nowbridge.impl.config.AddressRange;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.session.Session;
import java.net.InetAddress;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Applies {@code maxConnectionsPerAddress}. Sessions that wait for their client count too, or one
 * address could fill the node by connecting and hanging up. Used under the lock.
 */
final class AddressQuotas {
  /** One IPv6 subscriber can choose among all addresses that begin with the same 64 bits. */
  private static final int SUBSCRIBER_PREFIX = 64;

  private final NodeContext nodeContext;
  private final Map<AddressRange, Set<PageConnection>> sockets = new LinkedHashMap<>();
  private final Map<AddressRange, Set<Session>> waiting = new LinkedHashMap<>();

  AddressQuotas(NodeContext nodeContext) {
    this.nodeContext = nodeContext;
  }

  /** Waiting sessions are left out here, since the new socket may be about to resume one. */
  boolean hasRoomForSocket(@Nullable String address) {
    AddressRange range = rangeOf(address);
    return range == null || sockets.getOrDefault(range, Set.of()).size() < limit();
  }

  /** Whether a socket that has been added may start a new session. */
  boolean hasRoomForSession(PageConnection connection) {
    AddressRange range = rangeOf(connection.socket.address());
    if (range == null) {
      return true;
    }
    waiting.computeIfPresent(range, (key, sessions) -> noneWaits(sessions) ? null : sessions);
    return sockets.getOrDefault(range, Set.of()).size()
            + waiting.getOrDefault(range, Set.of()).size()
        <= limit();
  }

  void add(PageConnection connection) {
    assert LockAssertions.isExclusive();
    AddressRange range = rangeOf(connection.socket.address());
    if (range != null) {
      sockets.computeIfAbsent(range, key -> new LinkedHashSet<>()).add(connection);
    }
  }

  void remove(PageConnection connection) {
    assert LockAssertions.isExclusive();
    AddressRange range = rangeOf(connection.socket.address());
    if (range != null) {
      sockets.computeIfPresent(
          range, (key, all) -> all.remove(connection) && all.isEmpty() ? null : all);
      if (connection.session != null) {
        waiting.computeIfAbsent(range, key -> new LinkedHashSet<>()).add(connection.session);
      }
    }
  }

  void tick() {
    waiting.values().removeIf(AddressQuotas::noneWaits);
  }

  /** Drops the sessions that have been resumed, have moved or have ended. */
  private static boolean noneWaits(Set<Session> sessions) {
    sessions.removeIf(session -> !session.isLive() || session.sink != null);
    return sessions.isEmpty();
  }

  /** Null if there is nothing to count. */
  private @Nullable AddressRange rangeOf(@Nullable String address) {
    InetAddress parsed =
        address == null || limit() == 0
            ? null
            : NetUtil.createInetAddressFromIpAddressString(address);
    return parsed == null ? null : AddressRange.around(parsed, SUBSCRIBER_PREFIX);
  }

  private int limit() {
    return nodeContext.options().getMaxConnectionsPerAddress();
  }
}
