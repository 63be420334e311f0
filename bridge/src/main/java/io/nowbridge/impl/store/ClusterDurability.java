package io.nowbridge.impl.store;

import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.SessionChange;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.Countdown;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.SocketWriteLoad;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/** Keeps a node's work in its journal, in the cluster's store, and on its peers. */
public final class ClusterDurability implements Durability {
  private final NodeContext nodeContext;
  private final PeerLinks links;
  private final Journal journal;
  private final BackupWriter backup;

  public ClusterDurability(
      NodeContext nodeContext,
      PeerLinks links,
      Journal journal,
      ClusterStore store,
      SocketWriteLoad load) {
    this.nodeContext = nodeContext;
    this.links = links;
    this.journal = journal;
    this.backup = new BackupWriter(nodeContext, store, journal, load, links::requestAcks);
  }

  @Override
  public boolean hasHeirs() {
    return true;
  }

  @Override
  public void publish(Entry entry, @Nullable Collection<String> recipients) {
    byte[] line = entry.toLine();
    journal.add(entry, line);
    journal.trimToSize(nodeContext.options().getJournalSize());
    backup.add(entry, line);
    links.send(recipients, line);
  }

  @Override
  public void opened(SessionState state) {
    backup.open(state);
  }

  @Override
  public void stepped(SessionState state, SessionChange step) {
    state.steps++;
    state.changedAt = nodeContext.clock().next();
    backup.step(state, step);
  }

  @Override
  public void closed(String client) {
    backup.close(client);
  }

  @Override
  public void whenSafe(Runnable step) {
    Countdown countdown = new Countdown(step);
    backup.await(countdown);
    links.awaitAcks(countdown);
    // While the backup waits, acknowledgements may well come with the peers' own traffic.
    if (!backup.isGathering()) {
      links.requestAcks();
    }
    countdown.start();
  }

  @Override
  public void rewrite() {
    backup.rewrite();
  }

  @Override
  public long backlog() {
    return backup.backlog();
  }

  @Override
  public void tick() {
    backup.tick();
    journal.forgetBefore(nodeContext.horizon());
  }
}
