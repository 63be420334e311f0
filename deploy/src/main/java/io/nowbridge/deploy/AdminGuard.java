package io.nowbridge.deploy;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.vertx.core.Handler;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.net.HostAndPort;
import io.vertx.ext.web.RoutingContext;
import java.security.MessageDigest;
import java.util.Base64;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Checks every request to the admin port, WebSocket upgrades included, but those of the HTTP API.
 */
final class AdminGuard implements Handler<RoutingContext> {
  private static final Pattern LOOPBACK =
      Pattern.compile(
          "localhost|127(\\.\\d{1,3}){3}|\\[(::1|0:0:0:0:0:0:0:1)]", Pattern.CASE_INSENSITIVE);

  private final @Nullable String token;

  AdminGuard(@Nullable String token) {
    this.token = token;
  }

  @Override
  public void handle(RoutingContext request) {
    if (token == null) {
      admitLoopbackName(request);
    } else if (MessageDigest.isEqual(offeredToken(request), token.getBytes(UTF_8))) {
      request.next();
    } else {
      request
          .response()
          .setStatusCode(401)
          .putHeader("WWW-Authenticate", "Basic realm=\"NowBridge admin\", charset=\"UTF-8\"")
          .end("Send the admin token as a bearer token, or as the password of any user\n");
    }
  }

  /** Guards against DNS rebinding, by which any web page can reach loopback under its own name. */
  private static void admitLoopbackName(RoutingContext request) {
    HostAndPort authority = request.request().authority();
    if (authority != null && LOOPBACK.matcher(authority.host()).matches()) {
      request.next();
    } else {
      request.response().setStatusCode(403).end("Use localhost, or set --admin-token\n");
    }
  }

  /** Prometheus sends a bearer token. A browser sends Basic credentials, on its sockets too. */
  private static byte[] offeredToken(RoutingContext request) {
    String header = request.request().getHeader(HttpHeaders.AUTHORIZATION);
    String[] parts = header == null ? new String[0] : header.split(" +", 2);
    if (parts.length < 2) {
      return new byte[0];
    }
    if (parts[0].equalsIgnoreCase("Bearer")) {
      return parts[1].getBytes(UTF_8);
    }
    return parts[0].equalsIgnoreCase("Basic") ? password(parts[1]) : new byte[0];
  }

  private static byte[] password(String base64) {
    try {
      String credentials = new String(Base64.getDecoder().decode(base64), UTF_8);
      return credentials.substring(credentials.indexOf(':') + 1).getBytes(UTF_8);
    } catch (IllegalArgumentException notBase64) {
      return new byte[0];
    }
  }
}
