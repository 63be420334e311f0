package io.nowbridge.impl.protocol;

import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** One effect of a room's handler. All are stored, and the visible ones are also sent to pages. */
public sealed interface RoomEffect {
  Object toTree();

  default boolean isVisible() {
    return false;
  }

  /** Whether only a node with {@link ClusterFeature#ROOM_TABLES} can read it. */
  default boolean needsTables() {
    return this instanceof TableWrite
        || this instanceof PrivateWrite
        || this instanceof Amend
        || this instanceof Trim;
  }

  /** Roughly its bytes. */
  default int size() {
    return 64;
  }

  enum Edit {
    SET,
    DEL,
    APPEND;

    private final String word = name().toLowerCase(Locale.ROOT);
  }

  record Write(boolean hidden, Edit edit, Path path, EncodedValue value) implements RoomEffect {
    @Override
    public Object toTree() {
      Object row = edit == Edit.DEL ? List.of(edit.word, path) : List.of(edit.word, path, value);
      return hidden ? List.of("hidden", row) : row;
    }

    @Override
    public boolean isVisible() {
      return !hidden;
    }

    @Override
    public int size() {
      return sizeOf(path, value);
    }
  }

  /** A change of one of NowBridge's own tables. */
  record TableWrite(RoomTable table, Write write) implements RoomEffect {
    @Override
    public Object toTree() {
      return List.of("table", table.word, write.toTree());
    }

    @Override
    public int size() {
      return 24 + write.size();
    }
  }

  /** A change of what one member sees of the hidden variables. It changes nothing in the room. */
  record PrivateWrite(String to, Write write) implements RoomEffect {
    @Override
    public Object toTree() {
      return List.of("private", to, write.toTree());
    }

    @Override
    public boolean isVisible() {
      return true;
    }

    @Override
    public int size() {
      return 32 + write.size();
    }
  }

  /** Replaces a post, or removes it if there is no replacement. */
  record Amend(long number, @Nullable Post replacement) implements RoomEffect {
    @Override
    public Object toTree() {
      return MessageFields.row("amend", number, replacement == null ? null : replacement.item());
    }

    /** A page gets it as a send to a reserved path, which pages of earlier releases ignore. */
    Object toPage() {
      Object args = MessageFields.row(number, replacement == null ? null : replacement.args());
      return List.of("send", List.of("core", "amend"), args);
    }

    /** The stored form of the post from now on. */
    public byte[] toBytes() {
      return replacement == null
          ? WireJsonWriter.line(RoomLogEntry.FORMAT_WITH_TABLES)
          : replacement.toBytes();
    }

    @Override
    public boolean isVisible() {
      return true;
    }

    @Override
    public int size() {
      return replacement == null ? 40 : replacement.size();
    }
  }

  /** Drops the posts below a number. */
  record Trim(long before) implements RoomEffect {
    @Override
    public Object toTree() {
      return List.of("trim", before);
    }
  }

  /** For one member, or for all if {@code to} is null. */
  record Send(@Nullable String to, Path path, EncodedValue args) implements RoomEffect {
    @Override
    public Object toTree() {
      return to == null ? List.of("send", path, args) : List.of("send", path, args, to);
    }

    @Override
    public boolean isVisible() {
      return true;
    }

    @Override
    public int size() {
      return sizeOf(path, args);
    }
  }

  /** The user who caused a post is kept only in the history, and is never sent to pages. */
  record Post(long number, long at, Path path, EncodedValue args, @Nullable String userId)
      implements RoomEffect {
    @Override
    public Object toTree() {
      return List.of("post", item());
    }

    /** The post as a history lists it. */
    Object item() {
      return RoomMessageEncoder.object("seq", number, "at", at, "path", path, "args", args);
    }

    static Post read(MessageFields row, int index) {
      MessageFields item = row.pick(index, "seq", "at", "path", "args");
      return new Post(item.count(0), item.count(1), item.path(2), item.encoded(3), null);
    }

    /** The stored form of the post, without its number and time. */
    public byte[] toBytes() {
      return userId == null
          ? WireJsonWriter.line(RoomLogEntry.FORMAT, path, args)
          : WireJsonWriter.line(RoomLogEntry.FORMAT, path, args, userId);
    }

    /** Null for a post that was removed. */
    public static @Nullable Post fromBytes(long number, long at, byte[] bytes) {
      MessageFields row = RoomLogEntry.open(bytes);
      return row.size() == 1
          ? null
          : new Post(number, at, row.path(1), row.encoded(2), row.optionalText(3));
    }

    @Override
    public boolean isVisible() {
      return true;
    }

    @Override
    public int size() {
      return 48 + sizeOf(path, args);
    }
  }

  /** Adds a member, or updates one. */
  record MemberSaved(RoomMember member) implements RoomEffect {
    @Override
    public Object toTree() {
      return List.of("seated", member.toTree());
    }
  }

  record Ended(String client) implements RoomEffect {
    @Override
    public Object toTree() {
      return List.of("ended", client);
    }
  }

  /**
   * Sets an alarm to a time, or cancels it.
   *
   * @param failures how often in a row its handler has thrown
   */
  record Alarm(String key, long at, long failures) implements RoomEffect {
    public static final long CANCELLED = -1;

    public Alarm(String key, long at) {
      this(key, at, 0);
    }

    @Override
    public Object toTree() {
      return failures == 0 ? List.of("alarm", key, at) : List.of("alarm", key, at, failures);
    }

    /** The alarm as a snapshot lists it. */
    Object item() {
      return failures == 0 ? List.of(key, at) : List.of(key, at, failures);
    }

    static Alarm read(MessageFields row, int start) {
      long failures = row.get(start + 2) == null ? 0 : row.count(start + 2);
      return new Alarm(row.text(start), row.integer(start + 1), failures);
    }
  }

  record Wipe() implements RoomEffect {
    @Override
    public Object toTree() {
      return List.of("wipe");
    }
  }

  static RoomEffect read(MessageFields row) {
    return switch (row.type()) {
      case "hidden" -> write(true, row.fields(1));
      case "send" -> new Send(row.optionalText(3), row.path(1), row.encoded(2));
      case "post" -> Post.read(row, 1);
      case "seated" -> new MemberSaved(RoomMember.read(row.fields(1)));
      case "ended" -> new Ended(row.text(1));
      case "alarm" -> Alarm.read(row, 1);
      case "wipe" -> new Wipe();
      case "table" -> new TableWrite(RoomTable.of(row.text(1)), write(false, row.fields(2)));
      case "private" -> new PrivateWrite(row.text(1), write(false, row.fields(2)));
      case "amend" -> new Amend(row.count(1), row.get(2) == null ? null : Post.read(row, 2));
      case "trim" -> new Trim(row.count(1));
      default -> write(false, row);
    };
  }

  private static Write write(boolean hidden, MessageFields row) {
    for (Edit edit : Edit.values()) {
      if (edit.word.equals(row.type())) {
        return new Write(hidden, edit, row.path(1), new EncodedValue(row.get(2)));
      }
    }
    throw ErrorCodes.malformed("An unknown effect " + ErrorCodes.quote(row.type()));
  }

  private static int sizeOf(Path path, EncodedValue value) {
    int size = 16 + value.size();
    for (int i = 0; i < path.size(); i++) {
      size += 3 + path.key(i).length();
    }
    return size;
  }
}
