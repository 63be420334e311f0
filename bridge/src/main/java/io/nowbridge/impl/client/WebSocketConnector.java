package io.nowbridge.impl.client;

import io.nowbridge.client.NowClientOptions;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.http.WebSocket;
import io.vertx.core.http.WebSocketClient;
import io.vertx.core.http.WebSocketClientOptions;
import io.vertx.core.http.WebSocketConnectOptions;
import io.vertx.core.internal.ContextInternal;
import java.net.URI;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Opens WebSockets to a list of URLs, in turn. */
final class WebSocketConnector {
  /** A snapshot may be far larger than any message that the client could send. */
  static final int MAX_INCOMING = 256 << 20;

  private static final Pattern AUTHORITY =
      Pattern.compile("(?:[^@]*@)?(?<host>[\\w.-]+|\\[.+])(?::(?<port>\\d{1,5})?)?");

  private final ContextInternal context;
  private final List<WebSocketConnectOptions> targets;
  private @Nullable Future<WebSocketClient> client;
  private int current;

  WebSocketConnector(ContextInternal context, NowClientOptions options) {
    this.context = context;
    this.targets = options.getUrls().stream().map(url -> target(url, options)).toList();
  }

  Future<WebSocket> open() {
    if (client == null) {
      Promise<WebSocketClient> made = context.promise();
      // Made outside the verticle, whose undeployment would close it before the goodbye is sent.
      context.owner().createEventLoopContext().runOnContext(v -> made.complete(newClient()));
      client = made.future();
    }
    WebSocketConnectOptions target = targets.get(current);
    return client.compose(sockets -> sockets.connect(target));
  }

  String address() {
    return targets.get(current).getHost() + ":" + targets.get(current).getPort();
  }

  /** Picks the next URL. After a working connection it is any other, to spread a node's clients. */
  void moveOn(boolean wasOpen) {
    int others = targets.size() - 1;
    int skipped = wasOpen && others > 1 ? ThreadLocalRandom.current().nextInt(others) : 0;
    current = (current + 1 + skipped) % targets.size();
  }

  Future<Void> close() {
    return client == null ? Future.succeededFuture() : client.compose(WebSocketClient::close);
  }

  private WebSocketClient newClient() {
    return context
        .owner()
        .createWebSocketClient(
            new WebSocketClientOptions()
                .setMaxFrameSize(MAX_INCOMING)
                .setMaxMessageSize(MAX_INCOMING)
                .setClosingTimeout(2));
  }

  private static WebSocketConnectOptions target(String url, NowClientOptions options) {
    URI uri = URI.create(url);
    String scheme = Objects.toString(uri.getScheme(), "").toLowerCase(Locale.ROOT);
    // URI finds no host in a name with an underscore, such as a container's.
    Matcher authority = AUTHORITY.matcher(Objects.toString(uri.getRawAuthority(), ""));
    if (!scheme.matches("(http|ws)s?")
        || !authority.matches()
        || !isPort(authority.group("port"))) {
      throw new IllegalArgumentException(
          ErrorCodes.quote(url) + " is not a URL such as http://127.0.0.1:8080/nowjs");
    }
    boolean secure = scheme.equals("https") || scheme.equals("wss");
    String host = authority.group("host");
    String port = authority.group("port");
    String query = uri.getRawQuery() == null ? "" : "?" + uri.getRawQuery();
    WebSocketConnectOptions target =
        new WebSocketConnectOptions()
            .setHost(host)
            .setPort(port != null ? Integer.parseInt(port) : secure ? 443 : 80)
            .setSsl(secure)
            .setURI(uri.getRawPath().replaceAll("/+$", "") + "/websocket" + query)
            .setAllowOriginHeader(false);
    // Otherwise an attempt that the client has given up would keep its connection.
    target.setConnectTimeout(options.getConnectTimeout());
    target.setIdleTimeout(options.getConnectTimeout());
    if (uri.getHost() == null) {
      // Netty would take these two from a URI too, and fail. Vert.x removes the origin again.
      target.putHeader("Host", port == null ? host : host + ":" + port);
      target.putHeader("Origin", "http://" + host);
    }
    options.getHeaders().forEach(target::putHeader);
    if (options.getSsl() != null) {
      var ssl = options.getSsl().copy();
      if (ssl.getHostnameVerificationAlgorithm() == null) {
        ssl.setHostnameVerificationAlgorithm("HTTPS");
      }
      target.setSslOptions(ssl);
    }
    return target;
  }

  private static boolean isPort(@Nullable String digits) {
    return digits == null || Integer.parseInt(digits) <= 65_535;
  }
}
