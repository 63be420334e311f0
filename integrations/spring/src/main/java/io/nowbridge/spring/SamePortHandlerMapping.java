package io.nowbridge.spring;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.nowbridge.impl.transport.HostedEndpoint;
import io.nowbridge.impl.transport.Refusal;
import io.vertx.core.MultiMap;
import java.net.InetSocketAddress;
import java.net.URI;
import java.security.Principal;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.springframework.core.Ordered;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.HttpStatus;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.http.server.reactive.ServerHttpResponseDecorator;
import org.springframework.web.reactive.HandlerMapping;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebHandler;
import reactor.core.publisher.Mono;
import reactor.netty.http.server.HttpServerResponse;
import reactor.netty.http.server.WebsocketServerSpec;

/** Serves the script and the socket in WebFlux. It is no filter, so that all filters come first. */
final class SamePortHandlerMapping implements HandlerMapping, Ordered {
  /** Reactor would queue a pong for every ping, whether or not the peer reads them. */
  private static final WebsocketServerSpec OWN_PONGS =
      WebsocketServerSpec.builder().handlePing(true).build();

  private final SamePort port;
  private final Map<String, WebHandler> handlers =
      Map.of(SamePort.SCRIPT_PATH, this::sendScript, SamePort.SOCKET_PATH, this::openSocket);

  SamePortHandlerMapping(SamePort port) {
    this.port = port;
  }

  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }

  @Override
  public Mono<Object> getHandler(ServerWebExchange exchange) {
    ServerHttpRequest request = exchange.getRequest();
    return request.getMethod().equals(HttpMethod.GET)
        ? Mono.justOrEmpty(handlers.get(request.getPath().pathWithinApplication().value()))
        : Mono.empty();
  }

  private Mono<Void> sendScript(ServerWebExchange exchange) {
    ServerHttpResponse response = exchange.getResponse();
    byte[] script = port.script;
    if (script == null) {
      response.setStatusCode(HttpStatus.NOT_FOUND);
      return response.setComplete();
    }
    response.getHeaders().setCacheControl("no-cache");
    return exchange.checkNotModified(port.scriptTag)
        ? response.setComplete()
        : send(response, SamePort.SCRIPT_TYPE, script);
  }

  private Mono<Void> openSocket(ServerWebExchange exchange) {
    Mono<Optional<Principal>> principal = exchange.getPrincipal().singleOptional();
    return Mono.zip(
            principal,
            exchange.getSession(),
            (user, session) ->
                port.admit(
                    describe(exchange.getRequest()),
                    user.orElse(null),
                    session.isStarted() ? session.getId() : null))
        .flatMap(admission -> answer(exchange.getResponse(), admission));
  }

  private static Mono<Void> answer(ServerHttpResponse response, SamePort.Admission admission) {
    if (admission instanceof SamePort.Admitted admitted) {
      HttpServerResponse netty = ServerHttpResponseDecorator.getNativeResponse(response);
      // Completing the response applies its headers and cookies, and sends nothing yet.
      return response
          .setComplete()
          .then(
              Mono.defer(
                  () ->
                      netty.sendWebsocket(
                          (in, out) -> ReactorSocket.serve(admitted, in), OWN_PONGS)));
    }
    Refusal refusal = ((SamePort.Refused) admission).refusal();
    response.setStatusCode(HttpStatus.valueOf(refusal.status()));
    if (refusal.isTemporary()) {
      response.getHeaders().set(HttpHeaders.RETRY_AFTER, "1");
    }
    return send(response, SamePort.REFUSAL_TYPE, (refusal.reason() + "\n").getBytes(UTF_8));
  }

  private static Mono<Void> send(ServerHttpResponse response, String type, byte[] body) {
    response.getHeaders().set(HttpHeaders.CONTENT_TYPE, type);
    return response.writeWith(Mono.just(response.bufferFactory().wrap(body)));
  }

  private static HostedEndpoint.Request describe(ServerHttpRequest request) {
    MultiMap headers = MultiMap.caseInsensitiveMultiMap();
    request.getHeaders().forEach((name, values) -> headers.set(name, values));
    URI uri = request.getURI();
    boolean secure = "https".equals(uri.getScheme()) || "wss".equals(uri.getScheme());
    InetSocketAddress peer = request.getRemoteAddress();
    return new HostedEndpoint.Request(
        headers,
        Objects.toString(uri.getHost(), ""),
        SamePort.namedPort(uri.getPort(), secure),
        secure,
        peer == null
            ? null
            : peer.isUnresolved() ? peer.getHostString() : peer.getAddress().getHostAddress());
  }
}
