package io.nowbridge.impl.client;

import io.nowbridge.NowException;
import io.nowbridge.impl.client.RoomEventDispatcher.Item;
import io.nowbridge.impl.client.RoomRequests.Request;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A session's membership of one room, from its join to its end. It lives on the client's context.
 */
final class RoomMembership {
  /** The most that a room gives for one request. */
  static final int LONGEST_PAGE = 1_000;

  private static final String NOT_MEMBER = "not_member";

  private enum Phase {
    NEW,
    JOINED,
    LEAVING,
    OVER
  }

  final JoinedRooms.Name name;
  final RoomReplica replica;
  final RoomEventDispatcher dispatcher;
  final Promise<Void> over = Promise.promise();

  private final JoinedRooms rooms;
  private final RoomRequests requests;
  private Phase phase = Phase.NEW;
  private List<@Nullable Object> args = List.of();
  private int historyWanted;

  /** Whether the server may count this session as a member. */
  private boolean known;

  /** Whether there has been a state in this session, so that the position holds. */
  private boolean hasState;

  private @Nullable Object epoch;
  private long seq;

  /** The number of the latest post; -1 before the first state. */
  private long post = -1;

  /** The number of the latest join or attach, or 0 if one is due. */
  private long opening;

  /** The number of the first try of a join that has had no answer, or 0. */
  private long firstJoin;

  /** Changes when the room is made anew, which numbers its posts from 1 again. Null if unknown. */
  private @Nullable String incarnation;

  /** Whether the room has said that it dropped older posts. */
  private volatile boolean trimmed;

  private boolean attached;

  /** What the node calls the room on this socket, or 0. */
  private long alias;

  private final CompactTurnDecoder compactTurns = new CompactTurnDecoder();
  private @Nullable EncodedValue presence;
  private boolean presenceDue;

  RoomMembership(JoinedRooms rooms, JoinedRooms.Name name) {
    this.rooms = rooms;
    this.name = name;
    this.replica = new RoomReplica(JoinedRooms.VALUES);
    this.dispatcher = new RoomEventDispatcher(rooms);
    this.requests = new RoomRequests(rooms);
  }

  /**
   * The items, {@code more} and {@code trimmed} of an answer to {@code history} or {@code members}.
   */
  static MessageFields page(@Nullable Object answer) {
    return new MessageFields(MessageFields.row(answer)).pick(0, "items", "more", "trimmed");
  }

  /** Takes note of a {@link #page} of the history, and gives it back. */
  MessageFields noteHistory(MessageFields page) {
    if (Boolean.TRUE.equals(page.get(2))) {
      trimmed = true;
    }
    return page;
  }

  boolean isTrimmed() {
    return trimmed;
  }

  boolean isLeaving() {
    return phase == Phase.LEAVING;
  }

  Future<Void> join(int historyWanted, List<@Nullable Object> args) {
    if (phase != Phase.NEW) {
      throw ErrorCodes.badArgument("A ClientRoom can join only once");
    }
    rooms.add(this);
    this.phase = Phase.JOINED;
    this.historyWanted = historyWanted;
    this.args = args;
    return dispatcher.joined.future();
  }

  void ask(Request request) {
    assert rooms.context.inThread();
    if (phase != Phase.JOINED) {
      throw rooms.isClosed() ? ClientSession.closedError() : noMember();
    }
    requests.offer(request);
    rooms.wake(this);
  }

  /** A one-way call may wait for the join, but not for a connection. */
  void send(Request call) {
    if (phase != Phase.JOINED) {
      call.refuse(rooms.isClosed() ? ClientSession.closedError() : noMember());
    } else if (rooms.host.isConnected() && (attached || post < 0)) {
      ask(call);
    }
  }

  void setPresence(EncodedValue data) {
    presence = data;
    presenceDue = true;
    rooms.wake(this);
  }

  Future<Void> leave() {
    if (phase == Phase.JOINED && (known || requests.size() > 0)) {
      phase = Phase.LEAVING;
      dispatcher.end(noMember());
      askWithoutDeadline("leave").onComplete(done -> end(noMember()));
    } else if (phase != Phase.LEAVING) {
      end(noMember());
    }
    return over.future();
  }

  /** Notes that the socket has changed, so the membership must attach again. */
  void detach() {
    opening = 0;
    attached = false;
    alias = 0;
    requests.rewind();
    rooms.wake(this);
  }

  boolean isMember() {
    return hasState;
  }

  /** The room no longer knows this member, which therefore joins again. */
  void restart(String why) {
    requests.abandon(why);
    hasState = false;
    firstJoin = 0;
    known = false;
    if (isLeaving()) {
      end(noMember());
    } else {
      detach();
    }
  }

  void close() {
    requests.abandon("The client has closed");
    end(ClientSession.closedError());
  }

  /** Writes what the present socket has not had. */
  void writeTo(RoomRequests.MessageWriter writer) {
    if (opening == 0 && !(isLeaving() && requests.size() <= 1)) {
      NowException excess = writer.write(Trees.depth(args) - 1, open());
      if (excess != null) {
        end(excess);
      }
    } else if (presenceDue && !isLeaving()) {
      writer.write(0, MessageFields.row("presence", presence));
    }
    presenceDue = false;
    if (alias == 0 && attached) {
      requests.failOneWayCalls(
          new NowException(ErrorCodes.UNAVAILABLE, "This node is too old for one-way calls"));
    }
    requests.writeTo(writer, alias);
  }

  boolean hasAlias(long other) {
    return alias != 0 && alias == other;
  }

  /** Takes the items of a compact turn, from its seq on. */
  void receiveCompact(MessageFields turn) {
    applyTurn(turn.count(0), compactTurns.decode(turn));
  }

  /** Handles a message from the room. Its first item is its kind. */
  void receive(MessageFields message) {
    switch (message.type()) {
      case "state", "attached", "left" -> {
        if (message.count(1) == opening) {
          attached = true;
          opened(message);
        }
      }
      case "ok", "err" -> {
        // An answer must follow its turn, unless nobody is left to see the turn.
        if (attached || isLeaving()) {
          NowException error = message.type().equals("err") ? message.error(2) : null;
          if (error != null && message.count(1) == 0) {
            rooms.listeners.report(error);
          }
          requests.answer(message.count(1), error == null ? message.get(2) : null, error);
        }
      }
      default -> {
        if (attached) {
          follow(message);
        }
      }
    }
  }

  private List<@Nullable Object> open() {
    Map<String, @Nullable Object> fields = new LinkedHashMap<>();
    if (hasState) {
      fields.put("epoch", epoch);
      fields.put("seq", seq);
    } else {
      fields.put("args", args);
    }
    fields.put(post < 0 ? "history" : "post", post < 0 ? historyWanted : post);
    if (presence != null) {
      fields.put("presence", presence);
    }
    long lastCall = requests.lastCall();
    if (lastCall > 0) {
      fields.put("lastCall", lastCall);
    }
    fields.put("compact", 1);
    known = true;
    opening = rooms.nextNumber();
    if (!hasState) {
      firstJoin = firstJoin == 0 ? opening : firstJoin;
      fields.put("first", firstJoin);
    }
    return MessageFields.row(hasState ? "attach" : "join", opening, fields);
  }

  private void opened(MessageFields message) {
    if (message.type().equals("left")) {
      if (hasState && message.error(2).code().equals(NOT_MEMBER)) {
        restart("The room lost track of this client");
      } else {
        end(message.error(2));
      }
      return;
    }
    MessageFields state =
        message.pick(
            2,
            "epoch",
            "presence",
            "seq",
            "post",
            "values",
            "posts",
            "more",
            "incarnation",
            "trimmed",
            "alias");
    epoch = state.get(0);
    alias = state.get(9) == null ? 0 : state.count(9);
    rooms.wake(this);
    if (state.get(1) == null) {
      return; // After a move, presence waits for the other members to attach.
    }
    replica.changePresence(state, 1);
    if (message.type().equals("state")) {
      hasState = true;
      seq = state.count(2);
      post = state.count(3);
      replica.replace(state.map(4));
      dispatcher.changed(List.of(Path.ROOT));
      String next = state.optionalText(7);
      boolean renumbered =
          incarnation != null && next != null && !next.isEmpty() && !next.equals(incarnation);
      incarnation = next;
      if (renumbered) {
        trimmed = false;
        dispatcher.restartPosts();
      }
      if (Boolean.TRUE.equals(state.get(8))) {
        trimmed = true;
      }
      List<Item> posts = Item.posts(state.fields(5));
      dispatcher.state(
          post, historyWanted, posts, renumbered || state.flag(6) ? this::older : null);
    }
    dispatcher.presenceChanged(replica);
  }

  private void follow(MessageFields message) {
    switch (message.type()) {
      case "turn" -> applyTurn(message.count(1), message.rows(2));
      case "presence" -> {
        replica.changePresence(message, 1);
        dispatcher.presenceChanged(replica);
      }
      default -> deliver(message);
    }
  }

  private void applyTurn(long number, List<MessageFields> effects) {
    seq = number;
    dispatcher.changed(replica.apply(effects));
    effects.forEach(this::deliver);
  }

  private void deliver(MessageFields effect) {
    switch (effect.type()) {
      case "send", "signal" -> dispatcher.call(new Item(0, 0, effect.path(1), effect.list(2)));
      case "post" -> {
        Item item = Item.post(effect, 1);
        post = item.seq();
        dispatcher.call(item);
      }
      default -> {}
    }
  }

  private Future<MessageFields> older(long before, long limit) {
    return askWithoutDeadline("history", before, Math.min(limit, LONGEST_PAGE))
        .map(answer -> noteHistory(page(answer)));
  }

  /** Makes a request of the membership's own, which has no deadline. */
  private Future<@Nullable Object> askWithoutDeadline(String kind, Object... items) {
    Promise<@Nullable Object> answer = Promise.promise();
    requests.add(new Request(answer, kind, items));
    rooms.wake(this);
    return answer.future();
  }

  private void end(NowException reason) {
    if (phase != Phase.OVER) {
      phase = Phase.OVER;
      rooms.remove(this);
      dispatcher.end(reason);
      requests.failAll(reason);
      rooms.listeners.later(over::complete);
    }
  }

  private static NowException noMember() {
    return new NowException(NOT_MEMBER, "The client is not in the room");
  }
}
