package io.nowbridge.sim.page;

import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.nowbridge.sim.world.SimWorld;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A session's place in one room, from its join to its end, over any number of sockets. */
public final class PageRoom {
  /** What a page's script hears. The replica has changed by then. */
  public interface Listener {
    /**
     * Has replaced the variables.
     *
     * @param isReset whether the page was a member already, in this session
     * @param history the number of the latest post, the posts, whether there are more, and the
     *     room's incarnation
     */
    default void state(boolean isReset, MessageFields history) {}

    /** Gets the sends and posts of a turn. */
    void turn(List<MessageFields> messages);

    default void signal(MessageFields args) {}

    /** The room no longer knows the page, which joins again. */
    default void forgotten() {}

    void ended(String code);
  }

  public final RoomReplica replica = new RoomReplica();

  private final PageSession session;
  private final List<String> key;
  private final Map<String, Object> joining;
  private final Supplier<Long> numbers;
  private final Listener listener;
  private final RoomRequests requests;
  private final PathTable paths = new PathTable();
  private @Nullable Object epoch;
  private @Nullable Object presence;
  private List<String> functions = List.of();
  private long seq;
  private long post = -1;
  private long opening;
  private long alias;
  private boolean isCompact;
  private long firstJoin;
  private boolean attached;
  private boolean presenceDue;
  private boolean known;
  private boolean leaving;
  private boolean over;

  /**
   * Joins a room.
   *
   * @param key the room's type and id
   * @param joining the {@code args} and {@code history} of a join
   * @param numbers the page's counter of requests
   */
  public PageRoom(
      SimWorld world,
      Page page,
      List<String> key,
      Map<String, Object> joining,
      Supplier<Long> numbers,
      Listener listener) {
    this.session = page.session;
    this.key = key;
    this.joining = joining;
    this.numbers = numbers;
    this.listener = listener;
    this.requests = new RoomRequests(world.scheduler);
    session.flushSoon();
  }

  public boolean isAttached() {
    return attached && epoch != null && session.connected;
  }

  /** False until the room has answered this join. The replica may be from an earlier one. */
  public boolean hasState() {
    return epoch != null;
  }

  /** The names of the room's methods. */
  public List<String> functions() {
    return functions;
  }

  public boolean isLeaving() {
    return leaving;
  }

  public @Nullable Object presence() {
    return presence;
  }

  public Future<Object> ask(String kind, @Nullable Object... items) {
    session.flushSoon();
    return requests.add(session.term("callTimeout", 30_000), kind, items);
  }

  /** Asks for compact turns, and so for one-way calls too. Call it right after the constructor. */
  public void useCompactTurns() {
    isCompact = true;
  }

  public boolean hasAlias(long wanted) {
    return alias == wanted;
  }

  /** Makes a one-way call, unless the room cannot be reached. Says whether it did. */
  public boolean send(Object... nameAndArgs) {
    boolean canSend = isAttached() && alias != 0;
    if (canSend) {
      requests.addOneWay(Arrays.asList(nameAndArgs));
      session.flushSoon();
    }
    return canSend;
  }

  public void setPresence(Object data) {
    presence = data;
    presenceDue = true;
    session.flushSoon();
  }

  public void leave() {
    leaving = true;
    if (known || requests.size() > 0) {
      session.flushSoon();
      requests.add(0, "leave").onComplete(done -> end("not_member", "not_member"));
    } else {
      end("not_member", "not_member");
    }
  }

  /** There is a new socket. */
  public void detach() {
    opening = 0;
    alias = 0;
    attached = false;
    requests.rewind();
    session.flushSoon();
  }

  /** The membership has ended without the page's will, so it joins again. */
  public void restart() {
    requests.abandon();
    epoch = null;
    firstJoin = 0;
    known = false;
    if (leaving) {
      end("not_member", "not_sent");
    } else {
      detach();
    }
  }

  /** Loses the socket, and with it the lines that came behind the present one. */
  public void loseSocket() {
    session.link.drop("(cut between two lines)");
  }

  /** The page is closed. */
  public void close() {
    leaving = true;
    restart();
  }

  public void takeInto(Buffer data) {
    Consumer<List<@Nullable Object>> write =
        message -> {
          List<@Nullable Object> line = new ArrayList<>(List.of("room", key.get(0), key.get(1)));
          line.addAll(message);
          data.appendBytes(WireJsonWriter.line(line.toArray()));
        };
    if (opening == 0 && !(leaving && requests.size() < 2)) {
      write.accept(open());
    }
    if (presenceDue && !leaving) {
      write.accept(Arrays.asList("presence", presence));
    }
    presenceDue = false;
    requests.take(
        numbers,
        write,
        call ->
            data.appendBytes(
                WireJsonWriter.line(Stream.concat(Stream.of(alias), call.stream()).toArray())));
  }

  /** Takes a compact turn from its seq on. */
  public void receiveCompact(MessageFields message) {
    turn(message.count(0), paths.expand(message));
  }

  /** Takes a message from its kind on. */
  public void receive(MessageFields message) {
    switch (message.type()) {
      case "state", "attached", "left" -> {
        if (message.count(1) == opening) {
          attached = true;
          opened(message);
        }
      }
      case "ok", "err" -> {
        // The number 0 is on the refusal of a one-way call.
        if ((attached || leaving) && message.count(1) != 0) {
          boolean ok = message.type().equals("ok");
          requests.settle(
              message.count(1), ok ? message.get(2) : null, ok ? null : message.error(2));
        }
      }
      default -> {
        if (attached) {
          news(message);
        }
      }
    }
  }

  private List<@Nullable Object> open() {
    Map<String, Object> fields = new TreeMap<>(epoch == null ? joining : Map.of());
    known = true;
    presenceDue = false;
    opening = numbers.get();
    if (post >= 0) {
      fields.remove("history");
      fields.put("post", post);
    }
    if (requests.lastCall() > 0) {
      fields.put("lastCall", requests.lastCall());
    }
    if (isCompact) {
      fields.put("compact", 1);
    }
    if (presence != null) {
      fields.put("presence", presence);
    }
    if (epoch != null) {
      fields.put("epoch", epoch);
      fields.put("seq", seq);
    } else if (firstJoin == 0) {
      firstJoin = opening;
    } else {
      fields.put("first", firstJoin);
    }
    return List.of(epoch == null ? "join" : "attach", opening, fields);
  }

  private void opened(MessageFields message) {
    if (message.type().equals("left")) {
      String code = message.error(2).code();
      if (code.equals("not_member") && epoch != null) {
        listener.forgotten();
        restart();
      } else {
        end(code, code);
      }
      return;
    }
    MessageFields state =
        message.pick(2, "epoch", "presence", "seq", "values", "post", "functions", "alias");
    alias = state.get(6) == null ? 0 : state.count(6);
    boolean wasMember = epoch != null;
    if (state.get(5) != null) {
      functions = state.texts(5);
    }
    if (state.get(1) != null) {
      replica.changePresence(state, 1);
    }
    if (message.type().equals("state")) {
      epoch = state.get(0);
      seq = state.count(2);
      post = state.count(4);
      firstJoin = 0;
      replica.replace(state.map(3));
      listener.state(wasMember, message.pick(2, "post", "posts", "more", "incarnation"));
    } else if (wasMember) {
      epoch = state.get(0);
    }
  }

  private void news(MessageFields message) {
    switch (message.type()) {
      case "turn" -> turn(message.count(1), message.rows(2));
      case "signal" -> listener.signal(message.fields(2));
      case "presence" -> replica.changePresence(message, 1);
      default -> throw new IllegalStateException("An unknown message: " + message);
    }
  }

  private void turn(long number, List<MessageFields> effects) {

    seq = number;
    List<MessageFields> messages = new ArrayList<>();
    for (MessageFields effect : effects) {
      switch (effect.type()) {
        case "post" -> {
          post = effect.pick(1, "seq").count(0);
          messages.add(effect);
        }
        case "send" -> messages.add(effect);
        default -> replica.write(effect);
      }
    }
    listener.turn(messages);
  }

  private void end(String reason, String codeOfRequests) {
    if (!over) {
      over = true;
      requests.rejectAll(codeOfRequests);
      listener.ended(reason);
    }
  }
}
