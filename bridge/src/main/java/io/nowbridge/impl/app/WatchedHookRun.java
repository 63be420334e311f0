package io.nowbridge.impl.app;

import io.nowbridge.Client;
import io.nowbridge.Handshake;
import io.nowbridge.Write;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.WatchedHandler;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.MultiMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A run of a hook or a listener that its client would cause again on another node. Where that would
 * happen in a new session, the client is recognised by its address, browser, cookies and user.
 */
public final class WatchedHookRun implements WatchedHandler {
  private final Supplier<String> name;
  private final Supplier<@Nullable String> runKey;
  private final Supplier<@Nullable String> similarKey;

  private WatchedHookRun(
      Supplier<String> name,
      Supplier<@Nullable String> runKey,
      Supplier<@Nullable String> similarKey) {
    this.name = name;
    this.runKey = runKey;
    this.similarKey = similarKey;
  }

  public static WatchedHookRun authenticate(Handshake handshake) {
    return new WatchedHookRun(
        () -> "The hook authenticate",
        () ->
            "authenticate\n"
                + fingerprint(
                    handshake.address(), handshake.headers(), handshake.auth(Object.class)),
        () -> null);
  }

  /** Stands for all listeners that a new session sets off. */
  public static WatchedHookRun connect(SessionState client) {
    return new WatchedHookRun(
        () -> "A listener of onConnect", () -> connectKey(client), () -> null);
  }

  /** A join may be the doing of onConnect, so the client gets no new session while it hangs. */
  public static WatchedHookRun membership(boolean isJoin, String group, SessionState client) {
    String event = isJoin ? "onJoin" : "onLeave";
    return new WatchedHookRun(
        () ->
            group.equals(SessionState.EVERYONE)
                ? "A listener of onDisconnect"
                : "A listener of " + event + " for the group " + ErrorCodes.quote(group),
        () -> String.join("\n", event, group, client.id),
        isJoin ? () -> connectKey(client) : () -> null);
  }

  /** A validator or a watcher. A page sends its own values again when it starts a new session. */
  public static WatchedHookRun write(String kind, Path hooked, Write write) {
    Supplier<@Nullable String> key =
        () -> {
          Client client = write.client();
          return String.join(
              "\n",
              kind,
              hooked.toString(),
              write.path(),
              fingerprint(client.address(), client.headers(), client.userId()));
        };
    return new WatchedHookRun(
        () -> "The " + kind + " of " + ErrorCodes.quote(hooked), key, () -> null);
  }

  /** A page repeats its calls to rooms, and no others. */
  public static WatchedHookRun interceptor(
      Path path, @Nullable Object room, @Nullable SessionState client) {
    return new WatchedHookRun(
        () -> "An interceptor of " + ErrorCodes.quote(path),
        room == null || client == null
            ? () -> null
            : () -> String.join("\n", "intercept", room + " " + path, client.id),
        () -> null);
  }

  @Override
  public String describe() {
    return name.get();
  }

  @Override
  public @Nullable String runKey() {
    return runKey.get();
  }

  @Override
  public @Nullable String similarKey() {
    return similarKey.get();
  }

  private static String connectKey(SessionState client) {
    MultiMap headers = MultiMap.caseInsensitiveMultiMap();
    for (int i = 0; i < client.headers.size(); i += 2) {
      headers.add(client.headers.get(i), client.headers.get(i + 1));
    }
    return "connect\n" + fingerprint(client.address, headers, client.identity);
  }

  private static String fingerprint(
      @Nullable String address, MultiMap headers, @Nullable Object user) {
    return String.join(
        "\n", address, headers.get("user-agent"), headers.get("cookie"), String.valueOf(user));
  }
}
