package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.room.common.TickPhases;
import io.nowbridge.impl.room.history.HistoryMiss;
import io.nowbridge.impl.wire.EncodedValue;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A room's timed work: alarms, ticks, presence updates, checks of absent members, clean-up. */
final class RoomTimers {
  /** With up to this many members away, a check of them is cheap enough to make at any time. */
  static final int FEW_AWAY = 100;

  private static final long FIRST_RETRY = 1_000;
  private static final int MAX_DOUBLINGS = 8;
  private static final int ALARMS_AT_ONCE = 64;
  private static final int OUTCOMES_AT_ONCE = 256;
  private static final long FIRST_AWAY_CHECK = 20;
  private static final long AWAY_CHECK_INTERVAL = 500;

  /** A shorter absence, as in a reload, is not worth a commit. */
  private static final long BRIEF_ABSENCE = 1_000;

  private static final long CLEAN_UP_INTERVAL = 60_000;
  private static final long NEVER = Long.MAX_VALUE;

  private final LoadedRoom loaded;
  private final MembershipHandler membership;
  private final PersistentState content;
  private final TickPhases phases;
  private long[] tickOrigins = new long[0];
  private long[] ticksDue = new long[0];

  /** When to make the object again, if its constructor threw. */
  private long constructAt;

  private long awayCheckAt = NEVER;
  private long cleanUpAt;

  RoomTimers(LoadedRoom loaded, MembershipHandler membership, TickPhases phases) {
    this.phases = phases;
    this.loaded = loaded;
    this.membership = membership;
    this.content = loaded.content;
  }

  void runDue() {
    long now = loaded.now();
    if (loaded.handlers.refusal == null) {
      runOutcomes();
      runAlarms();
      tick(now);
    }
    if (loaded.presenceTracker.dueAt() <= now) {
      EncodedValue changes = loaded.presenceTracker.takeChanges();
      if (changes != null) {
        loaded.pending.charge(changes.size());
        loaded.pending.tellAll(loaded.presenceTracker.sources(), new RoomOutput.Presence(changes));
      }
    }
    if (awayCheckAt <= now) {
      loaded.saveAwayTimes(BRIEF_ABSENCE);
    }
    if (cleanUpAt <= now) {
      cleanUpAt = now + CLEAN_UP_INTERVAL;
      loaded.roomLog.recentTurns.trim(loaded.wallTime());
      content.callers.expire(loaded.wallTime(), content.members::containsKey);
      loaded.features.inbox.cleanUp();
      loaded.features.keys.cleanUp();
    }
  }

  /** Brings the next check of those who are away forward, unless it would be costly. */
  void checkAwayIn(long delay) {
    if (loaded.presenceTracker.away().size() <= FEW_AWAY || awayCheckAt == NEVER) {
      awayCheckAt = Math.min(awayCheckAt, loaded.now() + delay);
    }
  }

  /** The members who are away, each with the time since, when it is time to look them up. */
  Map<String, Long> takeAwayToCheck() {
    long now = loaded.now();
    Map<String, PresenceTracker.Attachment> away = loaded.presenceTracker.away();
    if (loaded.presenceTracker.takeWentAway() || awayCheckAt == NEVER) {
      checkAwayIn(FIRST_AWAY_CHECK);
    }
    if (away.isEmpty()) {
      awayCheckAt = NEVER;
    }
    if (awayCheckAt > now) {
      return Map.of();
    }
    awayCheckAt = now + AWAY_CHECK_INTERVAL;
    Map<String, Long> missing = new LinkedHashMap<>();
    away.forEach((id, attachment) -> missing.put(id, now - attachment.awaySince));
    return missing;
  }

  /** Milliseconds until there is more to do. */
  long delay() {
    long now = loaded.now();
    long due = Math.min(Math.min(cleanUpAt, awayCheckAt), loaded.presenceTracker.dueAt());
    if (loaded.handlers.refusal != null) {
      return due - now;
    }
    for (long tickAt : ticksDue) {
      due = Math.min(due, Math.max(tickAt, constructAt));
    }
    due = constructAt > now ? Math.min(due, constructAt) : due;
    long wallDue = Math.min(content.alarms.nextAt(), loaded.features.outcomes.dueAt());
    return Math.min(due - now, wallDue - loaded.wallTime());
  }

  private void runOutcomes() {
    for (int i = 0; i < OUTCOMES_AT_ONCE && !loaded.isFull() && runOutcome(); i++) {
      membership.finishLeaves();
    }
  }

  private boolean runOutcome() {
    return loaded.features.outcomes.runNext(
        refusal -> tookEffect(loaded.handlers.refused(refusal)),
        result -> tookEffect(loaded.handlers.finished(result)));
  }

  private boolean tookEffect(HandlerRunner.Outcome outcome) {
    loaded.accept(outcome);
    return outcome.error() == null;
  }

  private void runAlarms() {
    for (int i = 0;
        i < ALARMS_AT_ONCE
            && content.alarms.nextAt() <= loaded.wallTime()
            && !loaded.pending.isFull();
        i++) {
      RoomEffect.Alarm alarm = content.alarms.next();
      loaded.change(new RoomEffect.Alarm(alarm.key(), RoomEffect.Alarm.CANCELLED));
      HandlerRunner.Outcome outcome;
      try {
        outcome = loaded.handlers.alarm(alarm.key());
      } catch (HistoryMiss miss) {
        loaded.change(alarm);
        throw miss;
      }
      loaded.accept(outcome);
      if (outcome.error() != null) {
        long retryAt =
            loaded.wallTime() + (FIRST_RETRY << Math.min(alarm.failures(), MAX_DOUBLINGS));
        loaded.change(new RoomEffect.Alarm(alarm.key(), retryAt, alarm.failures() + 1));
      }
      membership.finishLeaves();
    }
  }

  /** Ticks keep their phase, and those that a busy room missed are not made up for. */
  private void tick(long now) {
    if (content.members.isEmpty()) {
      ticksDue = new long[0];
      return;
    }
    if (constructAt > now) {
      return;
    }
    List<RoomImpl.Tick> ticks = loaded.handlers.ticks();
    if (ticks == null) {
      constructAt = now + FIRST_RETRY;
      return;
    }
    if (ticksDue.length != ticks.size()) {
      long shared = phases.nextOrigin();
      tickOrigins = ticks.stream().mapToLong(tick -> tick.isShort() ? shared : now).toArray();
      ticksDue = new long[ticks.size()];
      Arrays.setAll(ticksDue, i -> ticks.get(i).nextAfter(tickOrigins[i], now));
    }
    for (int i = 0; i < ticksDue.length && !content.members.isEmpty(); i++) {
      if (ticksDue[i] <= now) {
        loaded.accept(loaded.handlers.tick(i));
        ticksDue[i] = ticks.get(i).nextAfter(tickOrigins[i], now);
        membership.finishLeaves();
      }
    }
  }
}
