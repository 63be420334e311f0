package io.nowbridge.impl.node;

import io.nowbridge.impl.move.CatchUps;
import io.nowbridge.impl.move.Claims;
import io.nowbridge.impl.move.Deaths;
import io.nowbridge.impl.move.Doubts;
import io.nowbridge.impl.move.Estates;
import io.nowbridge.impl.move.Gaps;
import io.nowbridge.impl.move.Handovers;
import io.nowbridge.impl.move.Journals;
import io.nowbridge.impl.move.Orphans;
import io.nowbridge.impl.move.Recovery;
import io.nowbridge.impl.move.Replays;
import io.nowbridge.impl.runtime.Basics;

/** The parts that take sessions from node to node. On a node without peers they have no work. */
final class Moves {
  final Journals journals;
  final CatchUps catchUps;
  final Handovers handovers;
  final Claims claims;
  final Gaps gaps;
  final Orphans orphans;
  final Estates estates;
  final Recovery recovery;

  Moves(Ground g, Model m) {
    Basics basics = g.basics;
    Deaths deaths = new Deaths(basics.turns(), g.peers);
    Doubts doubts = new Doubts(basics.self(), g.peers, g.layers, g.functions);
    Replays replays = new Replays(m.upkeep, g.progress, m.sessions, m.clientEffects, doubts);
    journals = new Journals(basics, g.peers, g.links, g.talk, g.journal, deaths);
    catchUps = new CatchUps(basics.turns(), g.talk, m.sessions, m.admission, deaths, journals);
    handovers =
        new Handovers(
            m.upkeep, g.peers, g.links, g.talk, g.progress, m.sessions, catchUps, replays);
    claims = new Claims(basics.self(), g.peers, g.links, g.talk, g.roster, m.sessions, handovers);
    gaps = new Gaps(g.links, g.keeper, g.journal, m.sessions);
    orphans = new Orphans(m.upkeep, g.roster, m.sessions, catchUps, replays);
    estates = new Estates(basics, g.peers, g.links, g.roster, deaths, orphans);
    Recovery.Heirs heirs = new Recovery.Heirs(m.entries, m.variables, gaps, handovers, estates);
    recovery =
        new Recovery(
            basics, g.peers, g.talk, g.discovery, g.cluster.store(), g.keeper, deaths, heirs);
  }
}
