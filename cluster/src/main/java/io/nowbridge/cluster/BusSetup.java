package io.nowbridge.cluster;

import io.vertx.core.buffer.Buffer;
import io.vertx.core.eventbus.EventBusOptions;
import io.vertx.core.http.ClientAuth;
import io.vertx.core.net.PemKeyCertOptions;
import io.vertx.core.net.PemTrustOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Writes {@link ClusterOptions} into the event bus's options. */
final class BusSetup {
  /** Messages queue behind a connection attempt, so one to a lost peer must fail soon. */
  private static final int CONNECT_TIMEOUT_MILLIS = 3_000;

  private BusSetup() {}

  static void configure(EventBusOptions bus, ClusterOptions options, Addresses addresses) {
    // Left alone, the bus takes the address that Hazelcast picked.
    if (addresses.chosen()) {
      bus.setHost(addresses.listen().getHostAddress());
      if (bus.getClusterPublicHost() == null) {
        bus.setClusterPublicHost(addresses.advertised().getHostAddress());
      }
    }
    Integer port = options.getBusPort();
    if (port != null) {
      if (port != 0 && port.equals(options.getPort())) {
        throw new IllegalArgumentException("The cluster port and the bus port are both " + port);
      }
      addresses.requireFree("bus port", port);
      bus.setPort(port);
    }
    if (bus.getConnectTimeout() == EventBusOptions.DEFAULT_CONNECT_TIMEOUT) {
      bus.setConnectTimeout(CONNECT_TIMEOUT_MILLIS);
    }
    if (options.getBusCert() != null || options.getBusKey() != null || options.getBusCa() != null) {
      bus.setSsl(true)
          .setKeyCertOptions(
              new PemKeyCertOptions()
                  .setCertValue(pem("busCert", options.getBusCert(), "CERTIFICATE"))
                  .setKeyValue(pem("busKey", options.getBusKey(), "PRIVATE KEY")))
          .setTrustOptions(
              new PemTrustOptions().addCertValue(pem("busCa", options.getBusCa(), "CERTIFICATE")))
          .setTrustAll(false)
          .setClientAuth(ClientAuth.REQUIRED);
    }
  }

  private static Buffer pem(String option, @Nullable String file, String content) {
    if (file == null) {
      throw new IllegalArgumentException(
          "TLS on the event bus needs busCert, busKey and busCa, but " + option + " is missing");
    }
    Buffer pem;
    try {
      pem = Buffer.buffer(Files.readAllBytes(Path.of(file)));
    } catch (IOException e) {
      throw new IllegalArgumentException("Cannot read the " + option + " file " + file, e);
    }
    if (!pem.toString().contains(content + "-----")) {
      throw new IllegalArgumentException(
          "The %s file %s holds no %s in PEM form".formatted(option, file, content));
    }
    return pem;
  }
}
