package io.nowbridge.impl.app;

import io.nowbridge.NowException;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A node's list of {@link VerticleScope}s, each of which holds what one verticle has registered.
 * There is one for each server, and one for each verticle that uses another verticle's server. Used
 * under the lock.
 */
public final class VerticleScopes {
  private final List<VerticleScope> servers = new ArrayList<>();
  private final Map<Loop, VerticleScope> borrowers = new HashMap<>();
  private long made;

  public VerticleScope open(VerticleInstance instance) {
    VerticleScope scope = new VerticleScope(instance, ++made);
    servers.add(scope);
    return scope;
  }

  /**
   * The scope of a verticle that uses a server, whether or not it started one. If the scope is new,
   * {@code onNew} must arrange for it to be closed.
   */
  public VerticleScope of(VerticleInstance instance, Consumer<VerticleScope> onNew) {
    assert LockAssertions.isExclusive();
    VerticleScope scope = serverOn(instance.loop());
    if (scope == null && (scope = borrowers.get(instance.loop())) == null) {
      scope = new VerticleScope(instance, ++made);
      borrowers.put(scope.loop, scope);
      onNew.accept(scope);
    }
    return scope;
  }

  public void close(VerticleScope scope) {
    assert LockAssertions.isExclusive();
    servers.remove(scope);
    borrowers.remove(scope.loop, scope);
  }

  public VerticleScope requireOpen(VerticleScope scope) {
    if (!servers.contains(scope)) {
      throw new NowException(ErrorCodes.NOT_SENT, "The server is closed");
    }
    return scope;
  }

  public @Nullable VerticleScope serverOn(Loop loop) {
    return servers.stream().filter(scope -> scope.loop.equals(loop)).findFirst().orElse(null);
  }

  public boolean isEmpty() {
    return servers.isEmpty();
  }

  public boolean areAllClosing() {
    return servers.stream().allMatch(scope -> scope.closing);
  }

  public boolean hasOpenRouter() {
    return servers.stream().anyMatch(scope -> scope.routed && !scope.closing);
  }
}
