package io.nowbridge.deploy.chat;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.nowbridge.Client;
import io.nowbridge.Handshake;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.vertx.core.Future;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The chat has no accounts. Its page makes up a secret key, and the user's id is a hash of that, so
 * knowing an id does not let anyone pass for its user. A client without a key is a guest.
 */
public final class Users {
  private static final int ID_BYTES = 16;
  private static final Pattern ID = Pattern.compile("[0-9a-f]{" + 2 * ID_BYTES + "}");

  private Users() {}

  /** Gives each client that sends {@code auth.chatKey} a user id, also as {@code now.userId}. */
  public static void recognise(NowServer server) {
    server.authenticate(Users::identify);
    server.onConnect(
        client -> {
          if (client.userId() != null) {
            client.now().set("userId", client.userId());
          }
        });
  }

  private static Future<?> identify(Handshake handshake) {
    if (handshake.auth(Object.class) instanceof Map<?, ?> auth
        && auth.get("chatKey") instanceof String key) {
      handshake.user().put("sub", hash(key));
    }
    return Future.succeededFuture();
  }

  /** Throws {@code forbidden} for a guest. */
  public static String idOf(Client client) {
    String id = client.userId();
    if (id == null) {
      throw new NowException("forbidden", "Guests cannot do this");
    }
    return id;
  }

  /** Returns the id, or throws {@code bad_argument} if no user can have it. */
  public static String checkId(@Nullable String id) {
    if (id == null || !ID.matcher(id).matches()) {
      throw new NowException("bad_argument", "That is not the id of a user");
    }
    return id;
  }

  static String hash(String text) {
    try {
      byte[] digest = MessageDigest.getInstance("SHA-256").digest(text.getBytes(UTF_8));
      return HexFormat.of().formatHex(digest, 0, ID_BYTES);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("Every JVM has SHA-256", e);
    }
  }
}
