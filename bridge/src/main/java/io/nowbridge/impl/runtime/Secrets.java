package io.nowbridge.impl.runtime;

import io.nowbridge.impl.wire.FunctionHandle;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.Base64;

/** Ids that cannot be guessed, and proofs made from them. */
public final class Secrets {
  private static final Base64.Encoder TEXT = Base64.getUrlEncoder().withoutPadding();
  private static final int PROOF_BYTES = 12;

  private Secrets() {}

  public static String random(Machine machine, int byteCount) {
    byte[] bytes = new byte[byteCount];
    machine.randomize(bytes);
    return TEXT.encodeToString(bytes);
  }

  /** A truncated SHA-256 digest. Truncating it also prevents length-extension attacks. */
  public static String digest(String text) {
    try {
      byte[] hash = MessageDigest.getInstance("SHA-256").digest(bytes(text));
      return TEXT.encodeToString(Arrays.copyOf(hash, PROOF_BYTES));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }

  public static FunctionHandle handle(String owner, String secret, long id) {
    return handle(owner, secret, id, "");
  }

  /** A handle whose proof ends with a tag that nobody can change or take off. */
  public static FunctionHandle handle(String owner, String secret, long id, String tag) {
    return new FunctionHandle(
        owner, id, digest(secret + "." + id + (tag.isEmpty() ? "" : "." + tag)) + tag);
  }

  public static String tagOf(FunctionHandle handle) {
    return handle.proof().substring(Math.min(handle.proof().length(), PROOF_BYTES / 3 * 4));
  }

  public static boolean isGenuine(FunctionHandle handle, String secret) {
    return same(handle.proof(), handle(handle.owner(), secret, handle.id(), tagOf(handle)).proof());
  }

  /** Compares in constant time. */
  public static boolean same(String a, String b) {
    return MessageDigest.isEqual(bytes(a), bytes(b));
  }

  private static byte[] bytes(String text) {
    return text.getBytes(StandardCharsets.UTF_8);
  }
}
