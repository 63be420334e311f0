package io.nowbridge.impl.api;

import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Calls a group or a client with plain values, for code that has no server of its own. */
public final class ExternalCaller {
  private final NodeFacade facade;

  ExternalCaller(NodeFacade facade) {
    this.facade = facade;
  }

  public Future<Void> send(String group, List<String> excluded, Path path, Object[] args) {
    EncodedValue encoded = facade.bindings.encodeArgs(args);
    GroupRecipients recipients = GroupRecipients.of(group).without(excluded);
    return facade.changeSafely(
        () -> {
          facade.produce();
          recipients.send(facade.model.entries, path, encoded);
        });
  }

  public Future<@Nullable Object> call(
      String client, Path path, Object[] args, boolean wantsResult) {
    EntryAction call =
        new EntryAction.Call(
            path, facade.bindings.encodeArgs(args), facade.nodeContext.options().getCallTimeout());
    if (wantsResult) {
      return facade.call(answer -> facade.model.entries.ask(client, call, answer), Object.class);
    }
    facade.send(() -> facade.model.entries.ask(client, call, null));
    return Future.succeededFuture();
  }
}
