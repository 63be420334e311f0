package io.nowbridge.impl.group;

import io.nowbridge.impl.directory.Kicks;
import io.nowbridge.impl.directory.Roster;
import io.nowbridge.impl.link.Links;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.Action;
import io.nowbridge.impl.protocol.Farewell;
import io.nowbridge.impl.protocol.Feature;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.route.Entries;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.Countdown;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.store.Keeper;

/** Adds clients to groups, removes them, and removes groups and clients for good. */
public final class Memberships implements Links.Listener {
  private final Keeper keeper;
  private final Peers peers;
  private final Links links;
  private final Roster roster;
  private final Kicks kicks;
  private final Sessions sessions;
  private final Entries entries;

  public Memberships(
      Keeper keeper,
      Peers peers,
      Links links,
      Roster roster,
      Kicks kicks,
      Sessions sessions,
      Entries entries) {
    this.keeper = keeper;
    this.peers = peers;
    this.links = links;
    this.roster = roster;
    this.kicks = kicks;
    this.sessions = sessions;
    this.entries = entries;
  }

  public void change(String group, String client, boolean joins, Answer answer) {
    entries.enrol(client, new Action.Enrol(group, joins), sessions.live(client) != null, answer);
  }

  /** Each leave is confirmed by its client's node, so all are over when this answers. */
  public void removeGroup(String group, Answer answer) {
    Countdown left = new Countdown(() -> keeper.whenSafe(() -> answer.succeed(null)));
    for (String client : entries.addressees(group)) {
      Runnable one = left.expect();
      change(group, client, false, (value, error) -> one.run());
    }
    entries.issue(group, new Action.Clear());
    left.start();
  }

  /** Every node hears of it, since the client's own may be frozen, and die before it does. */
  public void kick(String client, String reason, Answer answer) {
    entries.ask(client, new Action.Kick(reason), answer);
    if (roster.find(client) != null) {
      PeerMessage.Kicked kick = new PeerMessage.Kicked(client, null, reason);
      kicks.remember(kick);
      peers.all().forEach(peer -> tell(peer, kick));
    }
  }

  @Override
  public void opened(Peer peer, long processedByPeer) {
    kicks.all().forEach(kick -> tell(peer, kick));
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.Enrolled change && change.joined()) {
      roster.join(change.client(), peer.id, change.group());
    } else if (message instanceof PeerMessage.Enrolled change) {
      roster.leave(change.client(), peer.id, change.group());
    } else if (message instanceof PeerMessage.Kicked kick) {
      kicks.remember(kick);
      Session session = sessions.live(kick.client());
      if (session != null) {
        sessions.end(session, Farewell.kicked(kick.reason()));
      }
    }
  }

  private void tell(Peer peer, PeerMessage.Kicked kick) {
    if (peer.reads(Feature.KICKS)) {
      links.send(peer, kick);
    }
  }
}
