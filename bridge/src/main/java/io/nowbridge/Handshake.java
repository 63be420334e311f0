package io.nowbridge;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.impl.value.GenericTypeBinder;
import io.vertx.core.MultiMap;
import io.vertx.core.json.JsonObject;
import java.time.Instant;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What the {@linkplain NowServer#authenticate authentication hook} sees and fills in. */
public interface Handshake {
  /** The client's {@code auth} value, or null. */
  <T> @Nullable T auth(Class<T> type);

  /** As {@link #auth(Class)}, for a generic type. */
  default <T> @Nullable T auth(TypeReference<T> type) {
    return GenericTypeBinder.bindIfPresent(auth(Object.class), type);
  }

  /** The IP address of this connection, as in {@link Client#address()}. */
  default @Nullable String address() {
    return null;
  }

  MultiMap headers();

  Map<String, String> cookies();

  /** The vertx-web session, if a handler before ours made one. */
  io.vertx.ext.web.@Nullable Session webSession();

  /** The vertx-web user, if a handler before ours authenticated one. */
  io.vertx.ext.auth.@Nullable User webUser();

  /**
   * Empty at first; what the hook puts here goes into {@link Client#user()}, in place of what it
   * put there last time. It also says who this is, and only the same user can resume or refresh a
   * session: that is the key {@code sub}, or else {@code id}, or else the whole object.
   */
  JsonObject user();

  /** Ends the session at this time, unless the client has sent fresh credentials by then. */
  Handshake expiresAt(Instant time);
}
