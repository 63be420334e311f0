package io.nowbridge.impl.page;

import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One client connection, over any transport. */
public interface Socket {
  /** The key of {@code Client.user()} that only {@link #claims()} can set. */
  String LOGIN = "nowbridge.login";

  /** Gets a socket's events in order, on any thread. */
  interface Listener {
    void received(Buffer data);

    void closed();
  }

  /** Completes once the data has left this process's buffers. Other sockets may share the array. */
  Future<Void> write(byte[] data);

  /** Closes after a short chance for what was written to arrive, even if the peer reads nothing. */
  void close();

  void pause();

  void resume();

  /** The client's IP address, or null if the socket has none. */
  default @Nullable String address() {
    return null;
  }

  /** The headers of the opening request, cookies included, as {@code StoredHeaders} keeps them. */
  List<String> headers();

  /**
   * What the web server that opened this socket knows of its user. It goes into {@code
   * Client.user()}, and no authentication hook can overwrite it.
   */
  default Map<String, Object> claims() {
    return Map.of();
  }

  io.vertx.ext.web.@Nullable Session webSession();

  io.vertx.ext.auth.@Nullable User webUser();
}
