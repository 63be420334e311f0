package io.nowbridge.impl.room.relay;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomLines;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.session.EncodedMessage;
import io.nowbridge.impl.session.Session;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What one page has been shown of one room on its present socket. Used under the lock. */
final class MemberCursor {
  final Session session;
  @Nullable Object presence;

  /** Whether the data was set while a join or attach, which carries older data, was under way. */
  boolean presenceIsUnsent;

  /** Whether it gets what the room tells all members. */
  boolean live;

  private final RoomLines lines;

  /** The page ignores answers until its latest opening is answered, so they wait here. */
  private final List<byte[]> held = new ArrayList<>(0);

  private long awaited;
  private long number;
  private @Nullable String epoch;
  private long seq;
  private long post;

  MemberCursor(Session session, RoomLines lines) {
    this.session = session;
    this.lines = lines;
  }

  boolean isMember() {
    return epoch != null;
  }

  void opening(RoomRequest.Opening request) {
    awaited = request.number();
    presence = request.presence();
  }

  /** What takes the membership to another line, if there is one. */
  RoomRequest.@Nullable Attach reattach() {
    return epoch == null ? null : new RoomRequest.Attach(number, epoch, seq, post, presence);
  }

  /** Whether news under this number is about the membership that the page has or awaits. */
  boolean follows(long opening) {
    return opening == (awaited != 0 ? awaited : number);
  }

  void show(RoomOutput.State state) {
    begin(state, state.at(), lines.state(state), state.then());
  }

  void show(RoomOutput.Attached attached) {
    begin(attached, attached.at(), lines.attached(attached), attached.missed());
  }

  /** The message is null if the turn has nothing for this member. */
  void show(RoomOutput.Turn turn, long lastPost, @Nullable EncodedMessage message) {
    seq = turn.seq();
    post = Math.max(post, lastPost);
    if (message != null) {
      session.deliver(message);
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
    byte[] line = lines.reply(request.number(), value, error);
    if (request instanceof RoomRequest.Leave) {
      deliverHeld();
    }
    // Past a bound they go at once, so that the mailbox's limit applies to them.
    if (awaited == 0
        || request instanceof RoomRequest.Leave
        || held.size() >= RoomRequest.MAX_ITEMS) {
      session.deliver(line);
    } else {
      held.add(line);
    }
  }

  private void begin(
      RoomOutput.Personal start, RoomOutput.Position at, byte[] line, List<RoomOutput.Turn> turns) {
    if (!follows(start.number())) {
      return;
    }
    number = start.number();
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
    deliverHeld();
  }

  private void deliverHeld() {
    held.forEach(session::deliver);
    held.clear();
  }
}
