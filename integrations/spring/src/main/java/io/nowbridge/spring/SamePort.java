package io.nowbridge.spring;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.impl.api.ServerImpl;
import io.nowbridge.impl.transport.HostedEndpoint;
import io.nowbridge.impl.transport.HttpEndpoint;
import io.nowbridge.impl.transport.Refusal;
import io.vertx.core.Future;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.json.JsonObject;
import java.security.Principal;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** What servlets and WebFlux share of serving clients on Boot's own port. Used on any thread. */
final class SamePort {
  static final String SCRIPT_PATH = "/nowjs/now.js";
  static final String SOCKET_PATH = "/nowjs/websocket";
  static final String SCRIPT_TYPE = "text/javascript; charset=utf-8";
  static final String REFUSAL_TYPE = "text/plain; charset=utf-8";

  private static final Refusal NOT_STARTED = new Refusal(503, "This node is starting");
  private static final Refusal NO_UPGRADE = new Refusal(400, "This address takes a WebSocket");

  /** The answer to a request for a socket. */
  sealed interface Admission {}

  record Refused(Refusal refusal) implements Admission {}

  record Admitted(HostedEndpoint endpoint, HostedEndpoint.Request request, @Nullable Login login)
      implements Admission {}

  /** The text of {@code now.js}, or null if it is not to be served. */
  final byte @Nullable [] script;

  final String scriptTag;

  private final NowOptions options;
  private final Login.Reader logins;
  private final List<HostedEndpoint> loops = new CopyOnWriteArrayList<>();
  private final AtomicInteger turn = new AtomicInteger();

  SamePort(NowOptions options, Login.Reader logins) {
    this.options = options;
    this.logins = logins;
    JsonObject client =
        JsonObject.of("transports", List.of("websocket")).mergeIn(options.getClient());
    script =
        options.isAutoHost()
            ? HttpEndpoint.script(new NowOptions(options.toJson()).setClient(client))
                .getBytes(UTF_8)
            : null;
    scriptTag = script == null ? "" : "W/\"" + UUID.nameUUIDFromBytes(script) + "\"";
  }

  static SetupException unsupported() {
    return new SetupException(
        "nowbridge.server.same-port needs a servlet container with WebSockets, or WebFlux on Netty",
        "Add spring-boot-starter-webmvc or spring-boot-starter-webflux, or leave the setting out.");
  }

  /** A verticle that takes its share of the sockets, once it is deployed. */
  AbstractSocketVerticle newLoop() {
    return new AbstractSocketVerticle(options) {
      @Override
      Future<?> takeSockets(NowServer started) {
        loops.add(new HostedEndpoint(options, ((ServerImpl) started).acceptor()));
        return Future.succeededFuture();
      }
    };
  }

  void forgetLoops() {
    loops.clear();
  }

  /**
   * @param sessionId the id of the request's HTTP session, if it has one
   */
  Admission admit(
      HostedEndpoint.Request request, @Nullable Principal principal, @Nullable String sessionId) {
    List<HostedEndpoint> open = List.copyOf(loops);
    if (open.isEmpty()) {
      return new Refused(NOT_STARTED);
    }
    HostedEndpoint endpoint = open.get(Math.floorMod(turn.getAndIncrement(), open.size()));
    Refusal refusal = endpoint.refusal(request);
    if (refusal != null) {
      return new Refused(refusal);
    }
    if (!"websocket".equalsIgnoreCase(request.headers().get(HttpHeaders.UPGRADE))
        || !request.headers().contains("sec-websocket-key")) {
      return new Refused(NO_UPGRADE);
    }
    return new Admitted(
        endpoint, request, principal == null ? null : logins.read(principal, sessionId));
  }

  /** Web servers put their scheme's port in place of none, but a TLS proxy may have had another. */
  static int namedPort(int port, boolean secure) {
    return port == (secure ? 443 : 80) ? -1 : port;
  }
}
