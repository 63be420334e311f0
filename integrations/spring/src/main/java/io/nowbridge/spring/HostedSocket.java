package io.nowbridge.spring;

import io.nowbridge.impl.page.Socket;
import io.nowbridge.impl.session.StoredHeaders;
import io.nowbridge.impl.transport.HostedEndpoint;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A socket of Boot's web server, with what it keeps of its opening request. */
abstract class HostedSocket implements Socket {
  private final HostedEndpoint endpoint;
  private final @Nullable String address;
  private final List<String> headers;
  private final @Nullable Login login;

  HostedSocket(SamePort.Admitted admitted) {
    this.endpoint = admitted.endpoint();
    this.address = endpoint.addressOf(admitted.request());
    this.headers = StoredHeaders.toList(admitted.request().headers());
    this.login = admitted.login();
  }

  /** Hands the socket to the node, which may use it at once. */
  final Listener open() {
    return endpoint.accept(this);
  }

  @Override
  public final @Nullable String address() {
    return address;
  }

  @Override
  public final List<String> headers() {
    return headers;
  }

  @Override
  public final Map<String, Object> claims() {
    return login == null ? Map.of() : login.toClaims();
  }

  @Override
  public final io.vertx.ext.web.@Nullable Session webSession() {
    return null;
  }

  @Override
  public final io.vertx.ext.auth.@Nullable User webUser() {
    return null;
  }
}
