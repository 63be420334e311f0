package io.nowbridge.impl.config;

import io.netty.util.NetUtil;
import io.nowbridge.impl.wire.ErrorCodes;
import java.math.BigInteger;
import java.net.InetAddress;

/**
 * The IP addresses that begin with the same bits.
 *
 * @param bits the length of an address: 32 or 128
 * @param free how many of them, at the end, may be anything
 */
public record AddressRange(BigInteger network, int bits, int free) {
  /** Reads one entry of {@code trustedProxies}. No name is ever looked up. */
  public static AddressRange parse(String text) {
    String[] parts = text.strip().split("/", 2);
    InetAddress address = NetUtil.createInetAddressFromIpAddressString(parts[0]);
    if (address != null && (parts.length == 1 || parts[1].matches("\\d{1,3}"))) {
      int bits = address.getAddress().length * Byte.SIZE;
      int prefix = parts.length == 1 ? bits : Integer.parseInt(parts[1]);
      if (prefix <= bits) {
        return around(address, prefix);
      }
    }
    throw new IllegalArgumentException(
        "trustedProxies: "
            + ErrorCodes.quote(text)
            + " is not an IP address or a range such as 10.0.0.0/8");
  }

  /** The range of addresses that share their first {@code prefix} bits with this one. */
  public static AddressRange around(InetAddress address, int prefix) {
    byte[] bytes = address.getAddress();
    int bits = bytes.length * Byte.SIZE;
    int free = Math.max(0, bits - prefix);
    return new AddressRange(new BigInteger(1, bytes).shiftRight(free), bits, free);
  }

  public boolean contains(InetAddress address) {
    return equals(around(address, bits - free));
  }
}
