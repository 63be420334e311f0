package io.nowbridge.impl.room.relay;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomMessageEncoder;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.runtime.Counters;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.session.EncodedMessage;
import io.nowbridge.impl.session.Session;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How far one page has got in one room on its present socket. It writes to that page. Used under
 * the lock.
 */
final class MemberCursor {
  final Session session;
  @Nullable Object presence;

  /** Whether presence was set while a join or attach, which has the older data, was under way. */
  boolean presenceIsUnsent;

  /** Whether the page gets the room's broadcasts. It does not while the room moves. */
  boolean live;

  /** Whether the page reads compact turns. */
  boolean compact;

  private final RoomMessageEncoder lines;
  private final Counters counters;

  /** The page ignores answers until its latest opening is answered, so they wait here. */
  private final Map<Long, byte[]> held = new LinkedHashMap<>(0);

  /** The number of the join or attach that awaits its answer, or 0. */
  private long awaited;

  /** The number of the join or attach that was answered last. */
  private long number;

  private @Nullable String epoch;
  private long seq;
  private long post;

  MemberCursor(Session session, RoomMessageEncoder lines, Counters counters) {
    this.counters = counters;
    this.session = session;
    this.lines = lines;
  }

  boolean isMember() {
    return epoch != null;
  }

  void opening(RoomRequest.Opening request) {
    awaited = request.number();
    presence = request.presence();
    // A live member that changed to compact turns now would lack their table of paths.
    compact = live ? compact : request.compact();
  }

  /** The request that resumes the membership on a new channel, or null if there is none. */
  RoomRequest.@Nullable Attach reattach() {
    return epoch == null
        ? null
        : new RoomRequest.Attach(number, epoch, seq, post, presence, 0, compact);
  }

  /** Whether an output with this number is about the membership that the page has or awaits. */
  boolean follows(long opening) {
    return opening == (awaited != 0 ? awaited : number);
  }

  /** Sends the page the room's answer to its join or attach, and the turns that go with it. */
  void begin(RoomOutput.Personal answer, long alias) {
    if (answer instanceof RoomOutput.State state) {
      begin(state.number(), state.at(), lines.state(state, alias), state.then());
    } else if (answer instanceof RoomOutput.Attached attached) {
      begin(attached.number(), attached.at(), lines.attached(attached, alias), attached.missed());
    }
  }

  /** Makes a page whose join is refused listen to the answers of its calls before it is told. */
  void letAnswersThrough(long opening) {
    if (awaited != 0) {
      number = opening;
      session.deliver(lines.attached(RoomOutput.Attached.withoutState(session.id(), opening), 0));
      release();
    }
  }

  /** The message is null if the turn has nothing for this member. */
  void show(RoomOutput.Turn turn, long lastPost, @Nullable EncodedMessage message) {
    seq = turn.seq();
    post = Math.max(post, lastPost);
    if (message != null) {
      deliver(message);
    }
  }

  /** Delivers a turn or a signal, which is what the metrics count as a message of a room. */
  void deliver(EncodedMessage message) {
    counters.deliveries++;
    session.deliver(message);
  }

  void reportOneWayFailure(NowException error) {
    if (live) {
      session.deliver(lines.reply(0, null, error));
    }
  }

  void end() {
    live = false;
    epoch = null;
  }

  void left(long opening, NowException reason) {
    if (follows(opening)) {
      end();
      session.deliver(lines.left(opening, reason));
      release();
    }
  }

  void answer(RoomRequest request, @Nullable Object value, @Nullable NowException error) {
    assert LockAssertions.isExclusive();
    byte[] line = lines.reply(request.number(), value, error);
    if (request instanceof RoomRequest.Leave) {
      // Later answers belong to a later join, and the page would still ignore them.
      deliverHeld(request.number());
    }
    // Past a bound they go at once, so that the mailbox's limit applies to them.
    if (awaited == 0
        || request instanceof RoomRequest.Leave
        || held.size() >= RoomRequest.MAX_ITEMS) {
      session.deliver(line);
    } else {
      held.put(request.number(), line);
    }
  }

  private void begin(
      long opening, RoomOutput.Position at, byte[] line, List<RoomOutput.Turn> turns) {
    number = opening;
    epoch = at.epoch();
    seq = at.seq();
    post = at.post();
    live = true;
    session.deliver(EncodedMessage.catchingUp(line));
    for (RoomOutput.Turn turn : turns) {
      byte[] own = lines.turn(turn, session.id());
      show(turn, turn.lastPost(), own == null ? null : EncodedMessage.catchingUp(own));
    }
    release();
  }

  private void release() {
    awaited = 0;
    deliverHeld(Long.MAX_VALUE);
  }

  private void deliverHeld(long below) {
    held.forEach(
        (answered, line) -> {
          if (answered < below) {
            session.deliver(line);
          }
        });
    held.keySet().removeIf(answered -> answered < below);
  }
}
