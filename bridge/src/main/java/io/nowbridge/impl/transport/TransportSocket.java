package io.nowbridge.impl.transport;

import io.nowbridge.impl.page.Socket;
import io.nowbridge.impl.session.StoredHeaders;
import io.vertx.core.MultiMap;
import io.vertx.ext.auth.User;
import io.vertx.ext.web.RoutingContext;
import io.vertx.ext.web.Session;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A socket that keeps what it needs of its opening request, so that the rest can be collected. */
abstract class TransportSocket implements Socket {
  private final @Nullable String address;
  private final List<String> headers;
  private final @Nullable Session webSession;
  private final @Nullable User webUser;

  TransportSocket(RoutingContext opening, @Nullable String address, MultiMap headers) {
    this.address = address;
    this.headers = StoredHeaders.toList(headers);
    this.webSession = opening.session();
    this.webUser = opening.user();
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
  public final @Nullable Session webSession() {
    return webSession;
  }

  @Override
  public final @Nullable User webUser() {
    return webUser;
  }
}
