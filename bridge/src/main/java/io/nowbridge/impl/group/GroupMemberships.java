package io.nowbridge.impl.group;

import io.nowbridge.impl.directory.ClientDirectory;
import io.nowbridge.impl.directory.RecentKicks;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.protocol.ClusterFeature;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.route.EntryRouter;
import io.nowbridge.impl.runtime.Countdown;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.store.Durability;

/** Adds clients to groups and removes them, removes whole groups, and kicks clients. */
public final class GroupMemberships implements PeerLinks.Listener {
  private final Durability durability;
  private final Peers peers;
  private final PeerLinks links;
  private final ClientDirectory directory;
  private final RecentKicks kicks;
  private final Sessions sessions;
  private final EntryRouter entries;

  public GroupMemberships(
      Durability durability,
      Peers peers,
      PeerLinks links,
      ClientDirectory directory,
      RecentKicks kicks,
      Sessions sessions,
      EntryRouter entries) {
    this.durability = durability;
    this.peers = peers;
    this.links = links;
    this.directory = directory;
    this.kicks = kicks;
    this.sessions = sessions;
    this.entries = entries;
  }

  public void change(String group, String client, boolean joins, ResultCallback answer) {
    entries.changeMembership(
        client,
        new EntryAction.ChangeMembership(group, joins),
        sessions.live(client) != null,
        answer);
  }

  /** Each leave is confirmed by its client's node, so all are over when this answers. */
  public void removeGroup(String group, ResultCallback answer) {
    Countdown left = new Countdown(() -> durability.whenSafe(() -> answer.succeed(null)));
    for (String client : entries.addressees(group)) {
      Runnable one = left.expect();
      change(group, client, false, (value, error) -> one.run());
    }
    entries.issue(group, new EntryAction.Clear());
    left.start();
  }

  /** Tells every node, since the client's own may be frozen and die before it has acted. */
  public void kick(String client, String reason, ResultCallback answer) {
    entries.ask(client, new EntryAction.Kick(reason), answer);
    // Its session may just have ended in a way that would let the page start another.
    PeerMessage.Kicked kick = new PeerMessage.Kicked(client, null, reason);
    kicks.remember(kick);
    peers.all().forEach(peer -> tell(peer, kick));
  }

  @Override
  public void opened(Peer peer, long processedByPeer) {
    kicks.all().forEach(kick -> tell(peer, kick));
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.MembershipChanged change && change.joined()) {
      directory.join(change.client(), peer.id, change.group());
    } else if (message instanceof PeerMessage.MembershipChanged change) {
      directory.leave(change.client(), peer.id, change.group());
    } else if (message instanceof PeerMessage.Kicked kick) {
      kicks.remember(kick);
      Session session = sessions.live(kick.client());
      if (session != null) {
        sessions.end(session, CloseReason.kicked(kick.reason()));
      }
    }
  }

  private void tell(Peer peer, PeerMessage.Kicked kick) {
    if (peer.reads(ClusterFeature.KICKS)) {
      links.send(peer, kick);
    }
  }
}
