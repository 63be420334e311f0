package io.nowbridge.impl.page;

import io.nowbridge.impl.call.FunctionLeases;
import io.nowbridge.impl.namespace.OwnLayerEdit;
import io.nowbridge.impl.protocol.PageLines;
import io.nowbridge.impl.runtime.LockState;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.wire.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Hands a session to the page that was loaded in place of the previous one. */
public final class PageReloads {
  private final NodeGuard guard;
  private final PageWrites writes;
  private final FunctionLeases leases;

  public PageReloads(NodeGuard guard, PageWrites writes, FunctionLeases leases) {
    this.guard = guard;
    this.writes = writes;
    this.leases = leases;
  }

  /**
   * Runs on the socket's loop without the lock. The old page's functions go last, so that no send
   * to a path that both pages define falls between them.
   */
  void adopt(Session session, List<OwnLayerEdit> own) {
    assert LockState.isFree();
    Map<Path, Object> old = guard.get(() -> functionsOf(session));
    List<Runnable> reports = writes.writeAll(session, own);
    guard.run(
        () -> {
          if (!session.isLive()) {
            return;
          }
          functionsOf(session)
              .forEach(
                  (path, handle) -> {
                    if (handle.equals(old.get(path))) {
                      writes.apply(session, OwnLayerEdit.delete(path));
                    }
                  });
          List.copyOf(session.state.kept).forEach(handle -> leases.releaseFor(session, handle));
          session.refresh(null);
          session.deliver(PageLines.ready());
          reports.forEach(Runnable::run);
        });
  }

  private static Map<Path, Object> functionsOf(Session session) {
    Map<Path, Object> found = new LinkedHashMap<>();
    session.state.own.toEdits().forEach(edit -> collect(session, edit.path(), edit.value(), found));
    return found;
  }

  private static void collect(
      Session session, Path path, @Nullable Object tree, Map<Path, Object> found) {
    if (tree instanceof Map<?, ?> map) {
      map.forEach((key, value) -> collect(session, path.child((String) key), value, found));
    } else if (tree != null && session.owns(tree)) {
      found.put(path, tree);
    }
  }
}
