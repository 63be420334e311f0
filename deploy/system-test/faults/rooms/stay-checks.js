// Checks of what one member saw of one room, against the history that the room has kept.

/** R2 lets a room reset a member that has missed more than this of its output. */
const LONGEST_REPLAY = 60_000;

export function checkStay({ stay, room, events, view }, timeline, report) {
  const reader = new StayReader(timeline, (kind, details) =>
    report(kind, { stay, room, ...details }),
  );
  for (const event of events) if (!reader.isOver) reader[event.type]?.(event);
  if (view) reader.finish(view, timeline.audits.get(room));
}

/** Has a method for each type of event. */
class StayReader {
  isOver = false;
  #timeline;
  #report;
  #heard = new Set();
  #last;
  /** The mark of a turn whose send has yet to come. */
  #echoDue;
  /** The count of the latest state, which may be ahead of the turns that follow it. */
  #stateCount;
  /** Between a reset and its state come the missed posts, without their sends. */
  #catchingUp = false;
  #resetAt;
  #wasReset = false;
  #hasNewSession = false;

  constructor(timeline, report) {
    this.#timeline = timeline;
    this.#report = report;
  }

  hear(turn) {
    const { kept, wasSplit } = this.#timeline;
    if (!kept.has(turn.mark) && !wasSplit(turn.at)) this.#report("forked", { turn });
    if (this.#last && turn.after !== this.#last.mark) this.#jump(turn);
    const isWhole = this.#catchingUp || turn.shown === Math.max(turn.n, this.#stateCount);
    if (this.#echoDue || !isWhole) this.#report("torn", { turn });
    this.#echoDue = this.#catchingUp ? undefined : turn.mark;
    this.#heard.add(turn.mark);
    this.#last = turn;
    this.#wasReset = false;
  }

  echo({ mark, at }) {
    if (mark !== this.#echoDue) this.#report("torn", { echo: mark, at });
    this.#echoDue = undefined;
  }

  reset({ at }) {
    const isFarBehind = at - this.#last?.at > LONGEST_REPLAY && this.#timeline.wasSilent(at);
    if (!this.#hasNewSession && !isFarBehind && !this.#timeline.wasSplit(at)) {
      this.#report("disturbed", { resetAt: at });
    }
    this.#catchingUp = true;
    this.#wasReset = true;
    this.#resetAt = at;
  }

  state({ shown }) {
    this.#stateCount = shown;
    this.#catchingUp = false;
    this.#hasNewSession = false;
  }

  settle({ call, outcome, value, at, settledAt }) {
    const mayBeBehind = this.#catchingUp || this.#resetAt >= at;
    if (outcome === "ok" && !this.#heard.has(value) && !mayBeBehind) {
      this.#report("earlyReply", { call, settledAt });
    }
  }

  told() {
    this.#hasNewSession = true;
  }

  /** A join may find the room full or its node without a quorum, and so may one that is made again for a lost seat. */
  ended({ code, at }) {
    const isJoining =
      this.#stateCount === undefined || this.#hasNewSession || this.#timeline.wasSplit(at);
    const isRefusal =
      code === "full" || (code === "unavailable" && this.#timeline.lackedQuorum(at));
    if (!isRefusal || !isJoining) this.#report("disturbed", { code, at });
    this.isOver = true;
  }

  leaving() {
    this.isOver = true;
  }

  quit() {
    this.isOver = true;
  }

  finish({ mark, present }, { log, members }) {
    const final = log.at(-1).mark;
    if (mark !== final || this.#last?.mark !== final) {
      this.#report("diverged", { mark, heard: this.#last?.mark, final });
    }
    if (present.toSorted().join() !== members.toSorted().join()) {
      this.#report("wrongPresence", { present, members });
    }
  }

  #jump(turn) {
    const { kept, wasSplit } = this.#timeline;
    const last = this.#last;
    if (this.#wasReset && wasSplit(this.#resetAt)) return;
    if (this.#heard.has(turn.mark)) this.#report("repeated", { last, turn });
    else if (!kept.has(last.mark) || !kept.has(turn.mark))
      this.#report("untoldFork", { last, turn });
    else this.#report(turn.n < last.n ? "reordered" : "gap", { last, turn });
  }
}
