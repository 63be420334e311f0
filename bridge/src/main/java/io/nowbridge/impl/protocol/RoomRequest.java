package io.nowbridge.impl.protocol;

import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A request from a page or a node to a room. Nodes pass it on in the form that pages use. */
public sealed interface RoomRequest {
  int MAX_ITEMS = 1_000;
  int MAX_PRESENCE = 1_024;
  long MAX_TIMEOUT = 3_600_000;

  /** Its number, or 0 if it has no answer. */
  long number();

  Object toTree();

  /** Whether it is a call that nobody repeats, and that is answered only if it fails. */
  default boolean isOneWay() {
    return false;
  }

  default List<@Nullable Object> args() {
    return List.of();
  }

  /** A request that attaches a membership to a socket. */
  sealed interface Opening extends RoomRequest {
    long UNSTATED = -1;

    @Nullable Object presence();

    /**
     * The number of the last call that the page repeats behind this request, or {@link #UNSTATED}.
     * Only the page's own node needs it.
     */
    long lastCall();

    /** Whether the page reads {@link CompactTurns}. Only the page's own node needs it. */
    boolean compact();
  }

  /**
   * Asks to become a member, or to stay one.
   *
   * @param first the number of the first try
   * @param post the last post that the client has, or -1 to get the last {@code history}
   */
  record Join(
      long number,
      long first,
      List<@Nullable Object> args,
      int history,
      long post,
      @Nullable Object presence,
      long lastCall,
      boolean compact)
      implements Opening {
    /** The path that a join has when it is treated as a call. */
    public static final Path PATH = Path.of("join");

    public boolean isRepeat() {
      return first < number;
    }

    @Override
    public Object toTree() {
      Long after = post < 0 ? null : post;
      return List.of(
          "join",
          number,
          RoomMessageEncoder.object(
              "first",
              first,
              "args",
              args,
              "history",
              history,
              "post",
              after,
              "presence",
              presence));
    }
  }

  record Attach(
      long number,
      String epoch,
      long seq,
      long post,
      @Nullable Object presence,
      long lastCall,
      boolean compact)
      implements Opening {
    @Override
    public Object toTree() {
      return List.of(
          "attach",
          number,
          RoomMessageEncoder.object(
              "epoch", epoch, "seq", seq, "post", post, "presence", presence));
    }
  }

  /** A timeout of 0 stands for the default. A call with the number 0 is one-way. */
  record Call(long number, Path path, List<@Nullable Object> args, long done, long timeout)
      implements RoomRequest {
    public static Call oneWay(Path path, List<@Nullable Object> args) {
      return new Call(0, path, args, 0, 0);
    }

    @Override
    public boolean isOneWay() {
      return number == 0;
    }

    @Override
    public Object toTree() {
      return List.of("call", number, path, args, done, timeout);
    }
  }

  record History(long number, long before, int limit) implements RoomRequest {
    @Override
    public Object toTree() {
      return List.of("history", number, before, limit);
    }
  }

  record Members(long number, String after, int limit) implements RoomRequest {
    @Override
    public Object toTree() {
      return List.of("members", number, after, limit);
    }
  }

  record Presence(@Nullable Object data) implements RoomRequest {
    @Override
    public long number() {
      return 0;
    }

    @Override
    public Object toTree() {
      return MessageFields.row("presence", data);
    }
  }

  /**
   * Ends a membership.
   *
   * @param joinFailure if the page's node sends it because the join has failed, the code of that
   */
  record Leave(long number, @Nullable String joinFailure) implements RoomRequest {
    @Override
    public Object toTree() {
      if (joinFailure == null) {
        return List.of("leave", number);
      }
      return joinFailure.equals(ErrorCodes.TIMEOUT)
          ? List.of("leave", number, true)
          : List.of("leave", number, false, joinFailure);
    }
  }

  /** The member's socket has closed. Only a node sends this. */
  record Detach() implements RoomRequest {
    @Override
    public long number() {
      return 0;
    }

    @Override
    public Object toTree() {
      return List.of("detach");
    }
  }

  /** Asks for what the inspector shows. Only a node sends this. */
  record Inspect(long number, String memberFilter) implements RoomRequest {
    @Override
    public Object toTree() {
      return memberFilter.isEmpty()
          ? List.of("inspect", number)
          : List.of("inspect", number, memberFilter);
    }
  }

  static RoomRequest fromNode(MessageFields row) {
    return switch (row.type()) {
      case "detach" -> new Detach();
      case "leave" ->
          new Leave(
              row.count(1),
              Boolean.TRUE.equals(row.get(2)) ? ErrorCodes.TIMEOUT : row.optionalText(3));
      case "inspect" -> new Inspect(row.count(1), row.get(2) == null ? "" : row.text(2));
      case "call" -> row.count(1) == 0 ? Call.oneWay(row.path(2), row.list(3)) : fromPage(row);
      default -> fromPage(row);
    };
  }

  static RoomRequest fromPage(MessageFields row) {
    if (row.type().equals("presence")) {
      return new Presence(presence(row.get(1)));
    }
    long number = row.count(1);
    if (number == 0) {
      throw ErrorCodes.malformed("A room's requests are numbered from 1");
    }
    return switch (row.type()) {
      case "call" ->
          new Call(
              number,
              row.path(2),
              row.list(3),
              row.count(4),
              Math.min(countOr(row, 5, 0), MAX_TIMEOUT));
      case "join" -> {
        MessageFields join =
            row.pick(2, "first", "args", "history", "post", "presence", "lastCall", "compact");
        yield new Join(
            number,
            countOr(join, 0, number),
            join.get(1) == null ? List.of() : join.list(1),
            limit(join, 2),
            countOr(join, 3, -1),
            presence(join.get(4)),
            countOr(join, 5, Opening.UNSTATED),
            countOr(join, 6, 0) > 0);
      }
      case "attach" -> {
        MessageFields at = row.pick(2, "epoch", "seq", "post", "presence", "lastCall", "compact");
        yield new Attach(
            number,
            at.text(0),
            at.count(1),
            at.count(2),
            presence(at.get(3)),
            countOr(at, 4, Opening.UNSTATED),
            countOr(at, 5, 0) > 0);
      }
      case "history" ->
          new History(number, countOr(row, 2, WireJsonWriter.MAX_SAFE_INTEGER), limit(row, 3));
      case "members" ->
          new Members(number, Objects.requireNonNullElse(row.optionalText(2), ""), limit(row, 3));
      case "leave" -> new Leave(number, null);
      default -> throw ErrorCodes.malformed("An unknown request to a room");
    };
  }

  static boolean holdsFunction(@Nullable Object tree) {
    boolean[] found = new boolean[1];
    Trees.forEachHandle(tree, handle -> found[0] = true);
    return found[0];
  }

  /** Returns the presence data, or null if a client should not have sent it. */
  private static @Nullable Object presence(@Nullable Object data) {
    return data == null || holdsFunction(data) || new EncodedValue(data).size() > MAX_PRESENCE
        ? null
        : data;
  }

  private static long countOr(MessageFields row, int index, long absent) {
    return row.get(index) == null ? absent : row.count(index);
  }

  private static int limit(MessageFields row, int index) {
    return (int) Math.min(countOr(row, index, 0), MAX_ITEMS);
  }
}
