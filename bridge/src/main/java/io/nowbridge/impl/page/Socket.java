package io.nowbridge.impl.page;

import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One client connection, over any transport. */
public interface Socket {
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

  io.vertx.ext.web.@Nullable Session webSession();

  io.vertx.ext.auth.@Nullable User webUser();
}
