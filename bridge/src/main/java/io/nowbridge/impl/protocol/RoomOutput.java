package io.nowbridge.impl.protocol;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What a room sends to a node that relays for it, once everything before it is committed. */
public sealed interface RoomOutput {
  Object toTree();

  /** Whether only a node with {@link ClusterFeature#ROOM_TABLES} can read it. */
  default boolean needsTables() {
    return (this instanceof State state && state.then.stream().anyMatch(Turn::needsTables))
        || (this instanceof Attached attached
            && attached.missed.stream().anyMatch(Turn::needsTables));
  }

  /** What one handler did. */
  record Turn(long seq, List<RoomEffect> effects) implements RoomOutput {
    /** The part that may leave the room, or null if there is none. */
    public @Nullable Turn visible() {
      List<RoomEffect> seen = new ArrayList<>(effects);
      seen.removeIf(effect -> !effect.isVisible());
      return seen.isEmpty() ? null : seen.size() == effects.size() ? this : new Turn(seq, seen);
    }

    @Override
    public boolean needsTables() {
      return effects.stream().anyMatch(RoomEffect::needsTables);
    }

    /** The number of its last post, or 0. */
    public long lastPost() {
      long last = 0;
      for (RoomEffect effect : effects) {
        last = effect instanceof RoomEffect.Post post ? post.number() : last;
      }
      return last;
    }

    /** The members that get a private message in this turn. */
    public Set<String> addressees() {
      Set<String> members = new HashSet<>();
      for (RoomEffect effect : effects) {
        if (effect instanceof RoomEffect.Send send && send.to() != null) {
          members.add(send.to());
        } else if (effect instanceof RoomEffect.PrivateWrite write) {
          members.add(write.to());
        }
      }
      return members;
    }

    public int size() {
      int size = 32;
      for (RoomEffect effect : effects) {
        size += effect.size();
      }
      return size;
    }

    @Override
    public Object toTree() {
      return List.of("turn", seq, RoomLogEntry.each(effects, RoomEffect::toTree));
    }

    static Turn read(MessageFields row) {
      return new Turn(row.count(1), RoomLogEntry.each(row.rows(2), RoomEffect::read));
    }
  }

  record Signal(Path path, EncodedValue args) implements RoomOutput {
    @Override
    public Object toTree() {
      return List.of("signal", path, args);
    }
  }

  record Presence(EncodedValue change) implements RoomOutput {
    @Override
    public Object toTree() {
      return List.of("presence", change);
    }
  }

  /** An output for one caller, about one of its requests. */
  sealed interface Personal extends RoomOutput {
    String caller();

    long number();
  }

  /** The last turn and the last post that a member has received. */
  record Position(String epoch, long seq, long post) {}

  /**
   * Some of the history, oldest first.
   *
   * @param more whether the history has more before it
   * @param trimmed whether the history has dropped posts that were asked for
   */
  record Posts(List<RoomEffect.Post> items, boolean more, boolean trimmed) {
    public Object toTree() {
      Map<String, @Nullable Object> page =
          RoomMessageEncoder.object(
              "items", RoomLogEntry.each(items, RoomEffect.Post::item), "more", more);
      if (trimmed) {
        page.put("trimmed", true);
      }
      return page;
    }

    static Posts read(MessageFields row, int index) {
      MessageFields page = row.pick(index, "items", "more", "trimmed");
      MessageFields items = page.fields(0);
      List<RoomEffect.Post> posts = new ArrayList<>();
      for (int i = 0; i < items.size(); i++) {
        posts.add(RoomEffect.Post.read(items, i));
      }
      return new Posts(posts, page.flag(1), page.get(2) != null);
    }
  }

  /**
   * The full state from which a member starts, and the turns that it alone gets next.
   *
   * @param incarnation as in {@link RoomLogEntry.Snapshot}; null from an owner that does not send
   *     it
   */
  record State(
      String caller,
      long number,
      Position at,
      EncodedValue values,
      List<String> functions,
      Posts posts,
      EncodedValue presence,
      List<Turn> then,
      @Nullable String incarnation)
      implements Personal {
    public State with(Posts read) {
      return new State(caller, number, at, values, functions, read, presence, then, incarnation);
    }

    @Override
    public Object toTree() {
      List<@Nullable Object> row =
          MessageFields.row(
              "state",
              caller,
              number,
              List.of(at.epoch, at.seq, at.post),
              values,
              posts.toTree(),
              presence,
              RoomLogEntry.each(then, Turn::toTree),
              functions,
              incarnation);
      return incarnation == null ? row.subList(0, row.size() - 1) : row;
    }
  }

  /**
   * The member goes on from the position that it gave.
   *
   * @param functions the room's methods, or none if they cannot have changed
   */
  record Attached(
      String caller,
      long number,
      Position at,
      EncodedValue presence,
      List<Turn> missed,
      List<String> functions)
      implements Personal {
    /** For a joiner that gets no state, but must listen to the answers of its calls. */
    public static Attached withoutState(String caller, long number) {
      return new Attached(
          caller, number, new Position("", 0, 0), new EncodedValue(null), List.of(), List.of());
    }

    @Override
    public Object toTree() {
      List<Object> row =
          List.of(
              "attached",
              caller,
              number,
              List.of(at.epoch, at.seq, at.post),
              presence,
              RoomLogEntry.each(missed, Turn::toTree),
              functions);
      return functions.isEmpty() ? row.subList(0, row.size() - 1) : row;
    }
  }

  record Left(String caller, long number, NowException reason) implements Personal {
    @Override
    public Object toTree() {
      return List.of("left", caller, number, reason);
    }
  }

  record Reply(String caller, long number, @Nullable Object value, @Nullable NowException error)
      implements Personal {
    @Override
    public Object toTree() {
      return MessageFields.row("reply", caller, number, value, error);
    }
  }

  static RoomOutput read(MessageFields row) {
    return switch (row.type()) {
      case "turn" -> Turn.read(row);
      case "signal" -> new Signal(row.path(1), row.encoded(2));
      case "presence" -> new Presence(row.encoded(1));
      case "reply" ->
          new Reply(
              row.text(1), row.count(2), row.get(3), row.get(4) == null ? null : row.error(4));
      case "state" ->
          new State(
              row.text(1),
              row.count(2),
              position(row.fields(3)),
              row.encoded(4),
              row.texts(8),
              Posts.read(row, 5),
              row.encoded(6),
              RoomLogEntry.each(row.rows(7), Turn::read),
              row.optionalText(9));
      case "attached" ->
          new Attached(
              row.text(1),
              row.count(2),
              position(row.fields(3)),
              row.encoded(4),
              RoomLogEntry.each(row.rows(5), Turn::read),
              row.get(6) == null ? List.of() : row.texts(6));
      case "left" -> new Left(row.text(1), row.count(2), row.error(3));
      default -> throw ErrorCodes.malformed("An unknown output of a room");
    };
  }

  private static Position position(MessageFields row) {
    return new Position(row.text(0), row.count(1), row.count(2));
  }
}
