package io.nowbridge.impl.room.listing;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.Listing;
import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.room.common.InternalCall;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.room.table.RoomSystemTables;
import io.nowbridge.impl.room.table.SystemTableHost;
import io.nowbridge.impl.room.table.SystemTableWriter;
import io.nowbridge.impl.room.tell.TellOutbox;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A room's summary, and the tells that keep its directory up to date. */
public final class OwnListing {
  private static final String SUMMARY = "summary";

  /** Set while the summary is the one that the directory gave to a new room. */
  private static final String MATCHED = "matched";

  /** Set from when onJoin threw {@code full} until a member leaves or the summary changes. */
  private static final String FULL = "full";

  /** The listing that the directory was last told of. */
  private static final String TOLD = "told";

  /** A room that was opened for a match, and that nobody uses, is unlisted after this long. */
  public static final long UNUSED_MATCH_TIMEOUT = 30_000;

  private final SystemTableHost room;
  private final TellOutbox outbox;

  public OwnListing(SystemTableHost room, TellOutbox outbox) {
    this.room = room;
    this.outbox = outbox;
  }

  public @Nullable Object summary() {
    return get(SUMMARY);
  }

  /** Whether the application itself has listed the room. */
  public static boolean isListedByApp(RoomSystemTables tables) {
    Map<String, @Nullable Object> meta = tables.rows(RoomTable.META);
    return meta.containsKey(SUMMARY) && !meta.containsKey(MATCHED);
  }

  /** Changes a room's stored tables so that it tells its directory again. False if it need not. */
  public static boolean forgetWhatWasTold(Map<String, @Nullable Object> tables) {
    Object meta = tables.get(RoomTable.META.word);
    return meta != null && Trees.asMap(meta).remove(TOLD) != null;
  }

  /** Whether the room is listed, or its directory has yet to be told that it is not. */
  public boolean isInDirectory() {
    return get(SUMMARY) != null || get(TOLD) != null;
  }

  public void list(SystemTableWriter writer, @Nullable Object tree) {
    if (!(tree instanceof Map<?, ?>)) {
      throw ErrorCodes.badArgument("A room's summary must be an object");
    }
    Map<String, @Nullable Object> summary = Trees.asMap(tree);
    Map<String, @Nullable Object> old = room.tables().object(RoomTable.META, SUMMARY);
    for (String key : Objects.requireNonNullElse(room.options().getMatchBy(), List.<String>of())) {
      if (old.containsKey(key) && !summary.containsKey(key)) {
        summary.put(key, old.get(key));
      }
    }
    EncodedValue encoded = new EncodedValue(summary);
    if (encoded.size() > Where.MAX_BYTES) {
      throw RoomErrors.tooLarge("A room's summary", Where.MAX_BYTES);
    }
    if (!isSame(summary, get(SUMMARY))) {
      writer.set(RoomTable.META, SUMMARY, summary);
      remove(writer, FULL);
    }
    remove(writer, MATCHED);
  }

  public void unlist(SystemTableWriter writer) {
    List.of(SUMMARY, MATCHED, FULL).forEach(key -> remove(writer, key));
  }

  /** The directory has chosen this room's id for a match. */
  public void open(Map<String, @Nullable Object> where) {
    if (get(SUMMARY) == null) {
      room.set(RoomTable.META, SUMMARY, where);
      room.set(RoomTable.META, MATCHED, true);
    }
  }

  public void joinRefused(NowException why) {
    if (why.code().equals(RoomErrors.FULL) && get(SUMMARY) != null && get(FULL) == null) {
      room.set(RoomTable.META, FULL, true);
    }
  }

  public void memberLeft(SystemTableWriter writer) {
    remove(writer, FULL);
  }

  /** Tells the directory of any change. While one tell is unsent, later changes are gathered. */
  public void update(int members) {
    if (!isInDirectory()) {
      return;
    }
    RoomStore.Key directory = RoomType.directoryOf(room.key().type());
    long free = get(FULL) != null ? 0 : Math.max(0, room.options().getMaxMembers() - members);
    Object summary = get(SUMMARY);
    Object row =
        summary == null
            ? null
            : new Listing(room.key().id(), members, free, Trees.asMap(summary)).toTree();
    if (outbox.hasUnsent(directory) || isSame(row, get(TOLD))) {
      return;
    }
    outbox.add(
        room,
        directory,
        InternalCall.PREFIX,
        new Listing.Update(room.key().id(), row).toTree(),
        Map.of());
    if (row == null) {
      remove(room, TOLD);
    } else {
      room.set(RoomTable.META, TOLD, row);
    }
  }

  /** A number may come back from the store as another type. */
  private static boolean isSame(@Nullable Object one, @Nullable Object other) {
    return Objects.equals(one, other)
        || Arrays.equals(WireJsonWriter.value(one), WireJsonWriter.value(other));
  }

  private @Nullable Object get(String key) {
    return room.tables().rows(RoomTable.META).get(key);
  }

  private void remove(SystemTableWriter writer, String key) {
    if (get(key) != null) {
      writer.remove(RoomTable.META, key);
    }
  }
}
