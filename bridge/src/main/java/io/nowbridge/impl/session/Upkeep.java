package io.nowbridge.impl.session;

import io.nowbridge.impl.directory.Layers;
import io.nowbridge.impl.directory.Progress;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.store.Keeper;

/** What every session of a node needs in order to change its state and to write to its page. */
public record Upkeep(
    Basics basics,
    Keeper keeper,
    Layers layers,
    Progress progress,
    Intake intake,
    Backlog backlog,
    MailingLists lists,
    Snapshots snapshots,
    Rounds rounds) {
  public static Upkeep of(Basics basics, Keeper keeper, Layers layers, Progress progress) {
    Backlog backlog = new Backlog();
    Snapshots snapshots = new Snapshots(basics.turns(), layers, backlog);
    Intake intake = new Intake(basics.settings());
    return new Upkeep(
        basics,
        keeper,
        layers,
        progress,
        intake,
        backlog,
        new MailingLists(backlog),
        snapshots,
        new Rounds(keeper));
  }
}
