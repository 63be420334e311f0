package io.nowbridge.impl.protocol;

import io.nowbridge.impl.wire.MessageFields;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One room in a directory, with the messages that a directory takes and gives.
 *
 * @param free how many more members it may take, as far as is known
 */
public record Listing(String id, long members, long free, Map<String, @Nullable Object> summary) {
  /**
   * A room's tell to its directory. The row is its listing's, or null if it has none any longer.
   */
  public record Update(String id, @Nullable Object row) {
    public static Update read(@Nullable Object tree) {
      MessageFields row = MessageFields.of(tree);
      return new Update(row.text(0), row.get(1));
    }

    public List<@Nullable Object> toTree() {
      return MessageFields.row(id, row);
    }
  }

  /**
   * Asks for the rooms that match, after an id. For a match, the limit is the number of joiners.
   */
  public record Query(Map<String, @Nullable Object> where, @Nullable String after, long limit) {
    public static Query read(@Nullable Object tree) {
      MessageFields row = MessageFields.of(tree);
      return new Query(row.map(0), row.optionalText(1), row.count(2));
    }

    public List<@Nullable Object> toTree() {
      return MessageFields.row(where, after, limit);
    }
  }

  /** The answer to a query. The revision changes whenever any listing does. */
  public record Page(String revision, List<@Nullable Object> items, boolean more) {
    public static Page read(@Nullable Object tree) {
      MessageFields row = MessageFields.of(tree);
      return new Page(row.text(0), row.list(1), row.flag(2));
    }

    public List<@Nullable Object> toTree() {
      return MessageFields.row(revision, items, more);
    }
  }

  /**
   * What a page asks for. Its condition has not been checked, and a limit that it omits is null.
   */
  public record PageQuery(
      String type,
      @Nullable Object where,
      @Nullable String after,
      @Nullable Long limit,
      @Nullable String version) {
    public static PageQuery ofList(List<@Nullable Object> args) {
      MessageFields row = new MessageFields(args);
      if (row.get(1) == null) {
        return ofMatch(args);
      }
      MessageFields options = row.pick(1, "where", "after", "limit", "version");
      return new PageQuery(
          row.text(0),
          options.get(0),
          options.optionalText(1),
          options.get(2) == null ? null : options.integer(2),
          options.optionalText(3));
    }

    public static PageQuery ofMatch(List<@Nullable Object> args) {
      MessageFields row = new MessageFields(args);
      return new PageQuery(row.text(0), row.get(1), null, null, null);
    }
  }

  public static Listing read(String id, @Nullable Object tree) {
    MessageFields row = MessageFields.of(tree);
    return new Listing(id, row.count(0), row.count(1), row.map(2));
  }

  public Object toTree() {
    return List.of(members, free, summary);
  }

  /** The room as pages see it. */
  public Object item() {
    return RoomMessageEncoder.object("id", id, "members", members, "summary", summary);
  }
}
