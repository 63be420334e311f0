package io.nowbridge.impl.protocol;

import static io.nowbridge.impl.protocol.RoomMessageEncoder.object;

import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One line of an export. Users keep these on disk, so every later release must read them. */
public sealed interface ExportLine {
  String FORMAT = "nowbridge-rooms";
  int VERSION = 1;

  Object toTree();

  record Header() implements ExportLine {
    @Override
    public Object toTree() {
      return object("kind", "header", "format", FORMAT, "version", VERSION);
    }
  }

  /**
   * A room, whose posts follow it. The snapshot's epochs and callers serve only the sessions of the
   * cluster that it comes from, and are left out.
   */
  record Room(
      String type, String id, long usedAt, long savedAt, long wakeAt, RoomLogEntry.Snapshot state)
      implements ExportLine {
    @Override
    public Object toTree() {
      RoomLogEntry.Span posts = state.posts();
      Map<String, @Nullable Object> line = object("kind", "room", "type", type, "id", id);
      line.put("variables", state.shared());
      line.put("hidden", state.hidden());
      line.put("firstPost", posts.first());
      line.put("lastPost", posts.last());
      line.put("lastPostAt", posts.lastAt());
      line.put("alarms", RoomLogEntry.each(state.alarms(), RoomEffect.Alarm::item));
      line.put("members", RoomLogEntry.each(state.members(), RoomMember::toTree));
      line.put("tables", state.tables());
      line.put("turn", state.seq());
      line.put("incarnation", state.incarnation());
      line.put("usedAt", usedAt);
      line.put("savedAt", savedAt);
      line.put("wakeAt", wakeAt == Long.MAX_VALUE ? null : wakeAt);
      return line;
    }

    static Room read(NamedFields line) {
      RoomLogEntry.Span posts =
          new RoomLogEntry.Span(
              line.count("firstPost"), line.count("lastPost"), line.count("lastPostAt"));
      if (posts.first() < 1 || posts.first() > posts.last() + 1) {
        throw ErrorCodes.malformed("Its firstPost does not fit its lastPost");
      }
      return new Room(
          line.text("type"),
          line.text("id"),
          line.count("usedAt"),
          line.count("savedAt"),
          line.get("wakeAt", it -> it.get(0) == null ? Long.MAX_VALUE : it.integer(0)),
          new RoomLogEntry.Snapshot(
              line.count("turn"),
              posts,
              List.of(),
              line.get("variables", it -> it.map(0)),
              line.get("hidden", it -> it.map(0)),
              line.get("members", it -> RoomLogEntry.each(it.rows(0), RoomMember::read)),
              line.get(
                  "alarms",
                  it -> RoomLogEntry.each(it.rows(0), row -> RoomEffect.Alarm.read(row, 0))),
              List.of(),
              line.text("incarnation"),
              line.get("tables", it -> ImportedTableValidator.check(it.map(0)))));
    }
  }

  /** A post of the room before it. A removed one has no content, and keeps its number in use. */
  record Post(long seq, long at, RoomEffect.@Nullable Post content) implements ExportLine {
    @Override
    public Object toTree() {
      Map<String, @Nullable Object> line =
          object("kind", content == null ? "removed" : "post", "seq", seq, "at", at);
      if (content != null) {
        line.putAll(
            object("path", content.path(), "args", content.args(), "userId", content.userId()));
      }
      return line;
    }

    /** The post as a store keeps it. */
    public byte[] toBytes() {
      return new RoomEffect.Amend(seq, content).toBytes();
    }

    static Post read(NamedFields line) {
      long seq = line.count("seq");
      long at = line.count("at");
      return new Post(
          seq,
          at,
          new RoomEffect.Post(
              seq,
              at,
              line.get("path", it -> it.path(0)),
              line.get("args", it -> new EncodedValue(it.list(0))),
              line.<@Nullable String>get("userId", it -> it.optionalText(0))));
    }
  }

  /** Stands for a room that the export could not read. */
  record Unreadable(String type, String id, String reason) implements ExportLine {
    @Override
    public Object toTree() {
      return object("kind", "unreadable", "type", type, "id", id, "reason", reason);
    }
  }

  /**
   * The last line, without which an export is incomplete.
   *
   * @param changed how many rooms may have changed between the start and when they were read
   */
  record End(long rooms, long changed) implements ExportLine {
    @Override
    public Object toTree() {
      return object("kind", "end", "rooms", rooms, "changed", changed);
    }
  }

  /** Throws {@code malformed}, with a message that names the field. */
  static ExportLine read(@Nullable Object tree) {
    NamedFields line = new NamedFields(tree);
    String kind = line.text("kind");
    ExportLine read =
        switch (kind) {
          case "header" -> readHeader(line);
          case "room" -> Room.read(line);
          case "post" -> Post.read(line);
          case "removed" -> new Post(line.count("seq"), line.count("at"), null);
          case "unreadable" ->
              new Unreadable(line.text("type"), line.text("id"), line.text("reason"));
          case "end" -> new End(line.count("rooms"), line.count("changed"));
          default -> throw ErrorCodes.malformed("Its kind is unknown: " + ErrorCodes.quote(kind));
        };
    line.requireAllRead();
    return read;
  }

  private static Header readHeader(NamedFields line) {
    if (!line.text("format").equals(FORMAT)) {
      throw ErrorCodes.malformed("Its format is not " + FORMAT);
    }
    long version = line.count("version");
    if (version != VERSION) {
      throw ErrorCodes.malformed(
          "The export has version " + version + ", and this release reads version " + VERSION);
    }
    return new Header();
  }
}
