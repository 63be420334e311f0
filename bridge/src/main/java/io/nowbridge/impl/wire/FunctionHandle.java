package io.nowbridge.impl.wire;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A reference that lets its holder call a function of a client or a node. The proof is derived from
 * the owner's secret, so a handle cannot be guessed, and the nodes that pass it on keep no table.
 *
 * <p>If the server has put the function into a namespace, its proof ends with a few extra
 * characters that nobody can remove. They tell the caller's node to check that the caller still
 * sees the function there.
 */
public record FunctionHandle(String owner, long id, String proof) implements Callee {
  private static final Pattern FORM =
      Pattern.compile("([\\w-]{1,32})\\.([0-9]{1,16})\\.([\\w-]{1,32})");

  public static FunctionHandle parse(String text) {
    Matcher parts = FORM.matcher(text);
    if (!parts.matches()) {
      throw ErrorCodes.malformed("Not a function handle");
    }
    return new FunctionHandle(parts.group(1), Long.parseLong(parts.group(2)), parts.group(3));
  }

  @Override
  public String toString() {
    return owner + "." + id + "." + proof;
  }
}
