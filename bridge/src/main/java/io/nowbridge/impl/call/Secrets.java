package io.nowbridge.impl.call;

import io.nowbridge.impl.wire.Handle;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.Base64;

/** Ids that cannot be guessed, and proofs made from them. */
public final class Secrets {
  private static final SecureRandom RANDOM = new SecureRandom();
  private static final Base64.Encoder TEXT = Base64.getUrlEncoder().withoutPadding();
  private static final int PROOF_BYTES = 12;

  private Secrets() {}

  public static String random(int byteCount) {
    byte[] bytes = new byte[byteCount];
    RANDOM.nextBytes(bytes);
    return TEXT.encodeToString(bytes);
  }

  /** A digest, cut short, which also rules out extending the input. */
  public static String digest(String text) {
    try {
      byte[] hash = MessageDigest.getInstance("SHA-256").digest(bytes(text));
      return TEXT.encodeToString(Arrays.copyOf(hash, PROOF_BYTES));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }

  public static Handle handle(String owner, String secret, long id) {
    return new Handle(owner, id, digest(secret + "." + id));
  }

  public static boolean isGenuine(Handle handle, String secret) {
    return same(handle.proof(), digest(secret + "." + handle.id()));
  }

  /** Compares in constant time. */
  public static boolean same(String a, String b) {
    return MessageDigest.isEqual(bytes(a), bytes(b));
  }

  private static byte[] bytes(String text) {
    return text.getBytes(StandardCharsets.UTF_8);
  }
}
