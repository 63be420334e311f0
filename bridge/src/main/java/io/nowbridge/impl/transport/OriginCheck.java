package io.nowbridge.impl.transport;

import io.vertx.core.Handler;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.net.HostAndPort;
import io.vertx.ext.web.RoutingContext;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Lets through the server's own pages, those of listed origins, and clients that are no page. */
final class OriginCheck implements Handler<RoutingContext> {
  private static final String ADVICE =
      "If it is yours, list it in allowedOrigins, or have the proxy keep the Host header"
          + " (in Vite: {target, ws: true} without changeOrigin).";
  private static final String ADVICE_WITHOUT_ORIGIN =
      "A page from a file or a sandboxed frame has no origin that could be listed. Serve it over"
          + " HTTP, or allow \"*\" in allowedOrigins and authenticate without cookies.";

  private final boolean allowAll;
  private final Set<Origin> allowed = new HashSet<>();
  private final ThrottledWarning refused = new ThrottledWarning();

  OriginCheck(List<String> allowedOrigins) {
    allowAll = allowedOrigins.contains("*");
    for (String text : allowedOrigins) {
      Origin origin = Origin.parse(text);
      if (origin != null) {
        allowed.add(origin);
      } else if (text.startsWith("file:") || text.equals("null")) {
        throw new IllegalArgumentException(
            "allowedOrigins: \"" + text + "\" cannot work. " + ADVICE_WITHOUT_ORIGIN);
      } else if (!text.equals("*")) {
        throw new IllegalArgumentException(
            "allowedOrigins: \"" + text + "\" is not an origin such as https://example.com");
      }
    }
  }

  @Override
  public void handle(RoutingContext http) {
    HttpServerRequest request = http.request();
    String header = request.getHeader(HttpHeaders.ORIGIN);
    if (header == null) {
      http.next();
      return;
    }
    HostAndPort authority = request.authority();
    int pagePort = http.get(HttpEndpoint.PAGE_PORT, 0);
    Site own =
        authority == null
            ? null
            : new Site(authority.host(), authority.port(), request.isSSL(), pagePort);
    Refusal refusal = refusal(header, own);
    if (refusal != null) {
      HttpRefusals.refuse(request, refusal);
      return;
    }
    http.response()
        .putHeader(HttpHeaders.ACCESS_CONTROL_ALLOW_ORIGIN, header)
        .putHeader(HttpHeaders.ACCESS_CONTROL_ALLOW_CREDENTIALS, "true");
    http.next();
  }

  /** Null if a page with this {@code Origin} header may connect. */
  @Nullable Refusal refusal(String header, @Nullable Site own) {
    Origin origin = Origin.parse(header);
    if (allowAll || (origin != null && (allowed.contains(origin) || origin.serves(own)))) {
      return null;
    }
    String advice = origin == null ? ADVICE_WITHOUT_ORIGIN : ADVICE;
    refused.log(
        "Refused a page from " + (origin == null ? "an opaque origin" : header) + ". " + advice);
    return new Refusal(403, "This origin may not connect. " + advice);
  }

  /**
   * Where a request was sent.
   *
   * @param port negative if the request named none
   * @param pagePort see {@link HttpEndpoint#PAGE_PORT}; 0 for none
   */
  record Site(String host, int port, boolean secure, int pagePort) {}

  private record Origin(String scheme, String host, int port) {
    private static final Pattern SYNTAX =
        Pattern.compile(
            "([a-z][a-z0-9+.-]{0,31})://([a-z0-9._-]{1,255}|\\[[0-9a-f:.]{2,45}])(?::(\\d{1,5}))?/?");

    static @Nullable Origin parse(String text) {
      Matcher parts = SYNTAX.matcher(text.toLowerCase(Locale.ROOT));
      if (!parts.matches()) {
        return null;
      }
      String scheme = parts.group(1);
      int port = parts.group(3) == null ? defaultPort(scheme) : Integer.parseInt(parts.group(3));
      return new Origin(scheme, parts.group(2), port);
    }

    private static int defaultPort(String scheme) {
      return scheme.equals("https") ? 443 : 80;
    }

    /** A request in the clear may have passed a TLS proxy, so it can be of either scheme. */
    boolean serves(@Nullable Site site) {
      return site != null
          && (scheme.equals("https") || (scheme.equals("http") && !site.secure))
          && host.equalsIgnoreCase(site.host)
          && ((site.pagePort > 0 && port == site.pagePort)
              || port == (site.port < 0 ? defaultPort(scheme) : site.port));
    }
  }
}
