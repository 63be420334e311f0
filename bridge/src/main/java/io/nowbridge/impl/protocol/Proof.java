package io.nowbridge.impl.protocol;

import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.wire.Fields;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What someone shows to be given a session: its id and secret, and who has authenticated. */
public record Proof(String client, String secret, String identity) {
  public static Proof of(SessionState state) {
    return new Proof(state.id, state.secret, state.identity);
  }

  public boolean opens(SessionState state) {
    return Secrets.same(state.secret, secret) && state.identity.equals(identity);
  }

  List<@Nullable Object> toTree() {
    return Fields.row(client, secret, identity);
  }

  static Proof read(Fields tree) {
    return new Proof(tree.text(0), tree.text(1), tree.text(2));
  }

  @Override
  public String toString() {
    return "proof for " + client;
  }
}
