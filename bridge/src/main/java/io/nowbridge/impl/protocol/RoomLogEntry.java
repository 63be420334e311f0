package io.nowbridge.impl.protocol;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.WireJsonReader;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One entry of a room's stored log. Users keep these on disk, so every later release must read
 * them.
 *
 * @param term the term of the owner that wrote it, which pages know as the epoch
 * @param usedAt when the room was last used
 * @param seqBefore the room's last turn before this entry
 * @param turns what each handler did, hidden effects included
 * @param callers the callers whose records have changed, with their new results
 * @param snapshot the whole room after this entry, which only some entries have
 * @param away since when members have been away, with 0 for one that no longer is. It has only the
 *     changes, unless there is a snapshot. Null means that nobody is known to be away
 * @param runsAhead whether its owner goes on to publish changes before it stores them
 */
public record RoomLogEntry(
    String term,
    long at,
    long usedAt,
    long seqBefore,
    List<RoomOutput.Turn> turns,
    List<Caller> callers,
    @Nullable Snapshot snapshot,
    @Nullable Map<String, Long> away,
    boolean runsAhead) {
  public static final int FORMAT = 1;

  /** The format of an entry that uses a {@link RoomTable}. Releases without those refuse it. */
  public static final int FORMAT_WITH_TABLES = 2;

  /** Stands for the format in each entry of a room that is partly imported, so none opens it. */
  static final int PARTLY_IMPORTED = 0;

  /** The outcome of a call, kept so that a repeat gets it again. */
  public record Result(long number, EncodedValue value, @Nullable NowException error) {}

  /**
   * How a membership ended.
   *
   * @param number its last request to join, attach or leave
   * @param seqBefore the last turn before it joined
   * @param seq the last turn that it may see
   */
  public record Ending(String code, long number, long seqBefore, long seq) {}

  /**
   * What the room remembers of a client or node, so that it runs no call twice.
   *
   * @param last the number of its last call that ran
   * @param done the number up to which it needs no more results
   * @param keepUntil the time after which it repeats no call
   */
  public record Caller(
      String id,
      long last,
      long done,
      long keepUntil,
      @Nullable Ending ending,
      List<Result> results) {
    Object toTree() {
      return MessageFields.row(
          id,
          last,
          done,
          keepUntil,
          ending == null ? null : List.of(ending.code, ending.number, ending.seqBefore, ending.seq),
          each(results, result -> MessageFields.row(result.number, result.value, result.error)));
    }

    static Caller read(MessageFields row) {
      MessageFields end = row.get(4) == null ? null : row.fields(4);
      return new Caller(
          row.text(0),
          row.count(1),
          row.count(2),
          row.count(3),
          end == null ? null : new Ending(end.text(0), end.count(1), end.count(2), end.count(3)),
          each(
              row.rows(5),
              it ->
                  new Result(it.count(0), it.encoded(1), it.get(2) == null ? null : it.error(2))));
    }
  }

  /** An owner's term, and the last turn before it. */
  public record Epoch(String term, long seqBefore) {}

  /** The numbers of a history's first post and last one, and the time of the last. */
  public record Span(long first, long last, long lastAt) {}

  /**
   * A whole room.
   *
   * @param incarnation the room's first term, which tells it from an earlier room with the same id;
   *     empty if a release that does not keep it has written a snapshot
   * @param tables each {@link RoomTable} that is not empty, by its word
   */
  public record Snapshot(
      long seq,
      Span posts,
      List<Epoch> epochs,
      Map<String, @Nullable Object> shared,
      Map<String, @Nullable Object> hidden,
      List<RoomMember> members,
      List<RoomEffect.Alarm> alarms,
      List<Caller> callers,
      String incarnation,
      Map<String, @Nullable Object> tables) {
    Object toTree() {
      List<Object> row =
          List.of(
              seq,
              List.of(posts.first, posts.last, posts.lastAt),
              each(epochs, epoch -> List.of(epoch.term, epoch.seqBefore)),
              shared,
              hidden,
              each(members, RoomMember::toTree),
              each(alarms, RoomEffect.Alarm::item),
              each(callers, Caller::toTree),
              incarnation,
              tables);
      return tables.isEmpty() ? row.subList(0, row.size() - (incarnation.isEmpty() ? 2 : 1)) : row;
    }

    public Snapshot with(Span otherPosts, List<Epoch> otherEpochs) {
      return new Snapshot(
          seq,
          otherPosts,
          otherEpochs,
          shared,
          hidden,
          members,
          alarms,
          callers,
          incarnation,
          tables);
    }

    static Snapshot read(MessageFields row) {
      MessageFields posts = row.fields(1);
      return new Snapshot(
          row.count(0),
          new Span(posts.count(0), posts.count(1), posts.count(2)),
          each(row.rows(2), epoch -> new Epoch(epoch.text(0), epoch.count(1))),
          row.map(3),
          row.map(4),
          each(row.rows(5), RoomMember::read),
          each(row.rows(6), alarm -> RoomEffect.Alarm.read(alarm, 0)),
          each(row.rows(7), Caller::read),
          Objects.requireNonNullElse(row.optionalText(8), ""),
          row.get(9) == null ? Map.of() : row.map(9));
    }
  }

  public byte[] toBytes() {
    boolean hasTables =
        (snapshot != null && !snapshot.tables.isEmpty())
            || turns.stream().anyMatch(RoomOutput.Turn::needsTables);
    @Nullable Object[] row = {
      hasTables ? FORMAT_WITH_TABLES : FORMAT,
      term,
      at,
      usedAt,
      seqBefore,
      each(turns, RoomOutput.Turn::toTree),
      each(callers, Caller::toTree),
      snapshot == null ? null : snapshot.toTree(),
      away,
      runsAhead
    };
    return WireJsonWriter.line(
        Arrays.copyOf(row, row.length - (runsAhead ? 0 : away != null ? 1 : 2)));
  }

  /** Throws a NowException for bytes that this release cannot read. */
  public static RoomLogEntry fromBytes(byte[] bytes) {
    MessageFields row = open(bytes);
    return new RoomLogEntry(
        row.text(1),
        row.count(2),
        row.count(3),
        row.count(4),
        each(row.rows(5), RoomOutput.Turn::read),
        each(row.rows(6), Caller::read),
        row.get(7) == null ? null : Snapshot.read(row.fields(7)),
        row.get(8) == null ? null : row.counts(8),
        Boolean.TRUE.equals(row.get(9)));
  }

  /** The entry that an import writes with each part of a long history but the last. */
  public static byte[] partlyImported(String importTerm) {
    return WireJsonWriter.line(PARTLY_IMPORTED, importTerm);
  }

  public static boolean isPartlyImported(byte[] bytes) {
    return bytes.length > 2 && bytes[1] == '0' + PARTLY_IMPORTED;
  }

  static MessageFields open(byte[] bytes) {
    MessageFields row = WireJsonReader.TRUSTED.line(bytes);
    if (row.count(0) == PARTLY_IMPORTED) {
      throw ErrorCodes.malformed("Its import is unfinished; run that again");
    }
    if (row.count(0) != FORMAT && row.count(0) != FORMAT_WITH_TABLES) {
      throw ErrorCodes.malformed(
          "It is stored in format "
              + row.count(0)
              + ", and this release reads up to "
              + FORMAT_WITH_TABLES);
    }
    return row;
  }

  static <A, B> List<B> each(List<A> items, Function<A, B> convert) {
    List<B> converted = new ArrayList<>(items.size());
    items.forEach(item -> converted.add(convert.apply(item)));
    return converted;
  }
}
