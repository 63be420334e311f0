package io.nowbridge.impl.protocol;

import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.wire.MessageFields;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a client must present to resume a session: its id, its secret and the user's identity. */
public record ResumeCredentials(String client, String secret, String identity) {
  public static ResumeCredentials of(SessionState state) {
    return new ResumeCredentials(state.id, state.secret, state.identity);
  }

  public boolean opens(SessionState state) {
    return Secrets.same(state.secret, secret) && state.identity.equals(identity);
  }

  List<@Nullable Object> toTree() {
    return MessageFields.row(client, secret, identity);
  }

  static ResumeCredentials read(MessageFields tree) {
    return new ResumeCredentials(tree.text(0), tree.text(1), tree.text(2));
  }

  @Override
  public String toString() {
    return "proof for " + client;
  }
}
