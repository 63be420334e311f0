package io.nowbridge.impl.transport;

import io.netty.util.NetUtil;
import io.nowbridge.impl.config.AddressRange;
import io.vertx.core.MultiMap;
import java.net.InetAddress;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Works out where a request comes from, through the proxies that are trusted to say so. */
final class ClientAddresses {
  private static final String FORWARDED_FOR = "x-forwarded-for";
  private static final Pattern WITH_PORT = Pattern.compile("(\\[.+]|[\\d.]+):\\d{1,5}");
  private static final Pattern ZONE = Pattern.compile("%[\\w.-]+");

  private final List<AddressRange> trusted;

  ClientAddresses(List<String> trustedProxies) {
    trusted = trustedProxies.stream().map(AddressRange::parse).toList();
  }

  /**
   * Each proxy adds its own peer to the end of the header, and the client may have written the
   * beginning. So the header is read backwards, and only as far as trusted proxies wrote it.
   */
  @Nullable String of(@Nullable String peer, MultiMap headers) {
    InetAddress address = peer == null ? null : parse(peer);
    if (isTrusted(address)) {
      String[] hops = String.join(",", headers.getAll(FORWARDED_FOR)).split(",", -1);
      for (int i = hops.length - 1; i >= 0 && isTrusted(address); i--) {
        InetAddress hop = parse(hops[i].strip());
        if (hop == null) {
          break;
        }
        address = hop;
      }
    }
    return address == null ? null : NetUtil.toAddressString(address);
  }

  /** A peer with no address is on a Unix socket, where only a proxy can be. */
  private boolean isTrusted(@Nullable InetAddress address) {
    return trusted.stream().anyMatch(range -> address == null || range.contains(address));
  }

  private static @Nullable InetAddress parse(String text) {
    Matcher withPort = WITH_PORT.matcher(text);
    String host = withPort.matches() ? withPort.group(1) : text;
    return NetUtil.createInetAddressFromIpAddressString(ZONE.matcher(host).replaceFirst(""));
  }
}
