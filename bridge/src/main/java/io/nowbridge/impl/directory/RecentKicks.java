package io.nowbridge.impl.directory;

import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.runtime.Secrets;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Remembers recent kicks, so that a kicked client that reconnects is told and does not start a new
 * session.
 */
public final class RecentKicks {
  private static final int MAX_KICKS = 10_000;

  /** As long as the longest partition that a removal outlasts. */
  private static final long LIFETIME = 15 * 60_000;

  private record Remembered(PeerMessage.Kicked kick, long at) {}

  private final NodeGuard guard;
  private final Map<String, Remembered> byClient = new LinkedHashMap<>();

  public RecentKicks(NodeGuard guard) {
    this.guard = guard;
  }

  /** A kick has no digest of the secret until it has reached its session. */
  public void remember(PeerMessage.Kicked kick) {
    Remembered known = byClient.get(kick.client());
    if (known == null || kick.secretDigest() != null) {
      byClient.put(kick.client(), new Remembered(kick, known == null ? guard.now() : known.at));
      forgetOld();
    }
  }

  public PeerMessage.@Nullable Kicked find(String client) {
    Remembered known = byClient.get(client);
    return known == null ? null : known.kick;
  }

  /** What to tell someone who presents a session's secret, or null if it was not kicked. */
  public @Nullable CloseReason closeReasonFor(String client, String secret) {
    PeerMessage.Kicked kick = find(client);
    if (kick == null) {
      return null;
    }
    String digest = kick.secretDigest();
    // The id is public, so the reason is only for someone whose secret can be checked.
    return digest == null
        ? CloseReason.kicked("Kicked")
        : Secrets.same(digest, Secrets.digest(secret)) ? CloseReason.kicked(kick.reason()) : null;
  }

  public List<PeerMessage.Kicked> all() {
    return byClient.values().stream().map(Remembered::kick).toList();
  }

  public void forgetOld() {
    long oldest = guard.now() - LIFETIME;
    Iterator<Remembered> oldestFirst = byClient.values().iterator();
    while (oldestFirst.hasNext()
        && (oldestFirst.next().at < oldest || byClient.size() > MAX_KICKS)) {
      oldestFirst.remove();
    }
  }
}
