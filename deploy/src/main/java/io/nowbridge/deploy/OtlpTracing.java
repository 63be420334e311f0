package io.nowbridge.deploy;

import java.net.URI;
import java.net.URISyntaxException;
import java.util.Locale;
import java.util.Map;

/**
 * Has OpenTelemetry configure itself to send spans to a collector. Its own variables, such as
 * {@code OTEL_TRACES_SAMPLER}, apply as usual, and it sends the last spans when the JVM exits.
 */
final class OtlpTracing {
  private static final Map<String, String> DEFAULTS =
      Map.of(
          "otel.java.global-autoconfigure.enabled", "true",
          "otel.service.name", "nowbridge",
          "otel.exporter.otlp.protocol", "http/protobuf",
          "otel.metrics.exporter", "none",
          "otel.logs.exporter", "none");

  private OtlpTracing() {}

  /** The message does not quote the URL, which may hold a password. */
  static void validate(String endpoint) {
    if (!isBaseUrl(endpoint)) {
      throw new IllegalArgumentException(
          "--otlp-endpoint must be a URL such as http://127.0.0.1:4318, without /v1/traces");
    }
  }

  /** Call before Vert.x starts. */
  static void configure(String endpoint) {
    System.setProperty("otel.exporter.otlp.endpoint", endpoint);
    DEFAULTS.forEach(
        (property, value) -> {
          String variable = property.toUpperCase(Locale.ROOT).replaceAll("[.-]", "_");
          if (System.getenv(variable) == null && System.getProperty(property) == null) {
            System.setProperty(property, value);
          }
        });
  }

  private static boolean isBaseUrl(String endpoint) {
    try {
      URI url = new URI(endpoint);
      return endpoint.matches("https?://[^?#@]+")
          && url.getAuthority() != null
          && !url.getPath().matches(".*/v1/traces/?");
    } catch (URISyntaxException e) {
      return false;
    }
  }
}
