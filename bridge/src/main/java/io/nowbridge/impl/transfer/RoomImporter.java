package io.nowbridge.impl.transfer;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.ExportLine;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.room.listing.OwnListing;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.io.InputStream;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads one export, checks the order of its lines, and has its rooms stored in batches. */
public final class RoomImporter {
  private static final int BATCH_ROOMS = 128;
  private static final int BATCH_POSTS = 2_000;
  private static final int BATCH_BYTES = 1 << 20;
  private static final long SHORTEST_LINE_LIMIT = 4 << 20;

  private final ExportReader lines;
  private final ImportReport report = new ImportReport();
  private final ImportWriter writer;
  private final Map<RoomStore.Key, ImportedRoom> batch = new LinkedHashMap<>();

  /** The types whose directories in the store are those of this export. */
  private final Set<String> listedTypes = new HashSet<>();

  /** The room whose posts come next, if any. */
  private @Nullable ImportedRoom incomplete;

  private long batchPosts;
  private long batchBytes;
  private long rooms;

  public RoomImporter(RoomStore store, NodeContext nodeContext, InputStream in) {
    long maxLine = Math.max(SHORTEST_LINE_LIMIT, nodeContext.memory().rooms.limit() / 4);
    this.lines = new ExportReader(in, maxLine);
    this.writer = new ImportWriter(store, nodeContext, report);
  }

  /** Gives the report, or throws a NowException whose message begins with the line's number. */
  public JsonObject run() throws IOException {
    try {
      readAll();
      flush();
      writer.releaseAll();
      return report.toJson();
    } catch (NowException e) {
      throw new NowException(
          e.code(), "Line " + Math.max(1, lines.number()) + ": " + e.getMessage());
    }
  }

  private void readAll() throws IOException {
    if (!(lines.next() instanceof ExportLine.Header)) {
      throw ErrorCodes.malformed("An export begins with its header");
    }
    while (true) {
      ExportLine line = lines.next();
      if (line == null) {
        throw ErrorCodes.malformed("The export is cut short after this line");
      } else if (incomplete != null) {
        addPost(incomplete, line);
      } else if (line instanceof ExportLine.Room room) {
        addRoom(room);
      } else if (line instanceof ExportLine.Unreadable room) {
        report.refuse(
            lines.number(),
            checkKey(room.type(), room.id()),
            "The export could not read it: " + ErrorCodes.quote(room.reason()));
      } else if (line instanceof ExportLine.End end) {
        finish(end);
        return;
      } else {
        throw ErrorCodes.malformed("Expected a room, or the end");
      }
    }
  }

  private void addRoom(ExportLine.Room line) {
    String type = plainType(line.type());
    var unused = checkKey(line.type(), line.id());
    // A directory that this export did not bring has yet to hear of the room.
    boolean mustRelist =
        !listedTypes.contains(type) && OwnListing.forgetWhatWasTold(line.state().tables());
    ImportedRoom room =
        new ImportedRoom(line, lines.number(), mustRelist ? 0 : line.wakeAt(), writer.newOwner());
    if (batch.containsKey(room.key)) {
      throw ErrorCodes.malformed("The room " + RoomErrors.name(room.key) + " comes twice");
    }
    rooms++;
    batch.put(room.key, room);
    batchBytes += room.snapshotSize();
    incomplete = room.isComplete() ? null : room;
    if (RoomType.isDirectory(line.type())) {
      flush();
      if (room.status != ImportedRoom.Status.REFUSED) {
        listedTypes.add(type);
      }
    }
    flushIfFull();
  }

  private void addPost(ImportedRoom room, ExportLine line) {
    if (!(line instanceof ExportLine.Post post)) {
      throw ErrorCodes.malformed(room.missing());
    }
    batchBytes += room.add(post);
    batchPosts++;
    batch.put(room.key, room);
    incomplete = room.isComplete() ? null : room;
    flushIfFull();
  }

  private void finish(ExportLine.End end) throws IOException {
    if (end.rooms() != rooms) {
      throw ErrorCodes.malformed("It counts " + end.rooms() + " rooms, and " + rooms + " came");
    }
    if (lines.next() != null) {
      throw ErrorCodes.malformed("It comes after the end of the export");
    }
    report.changedDuringExport = end.changed();
  }

  private void flushIfFull() {
    if (batch.size() >= BATCH_ROOMS || batchPosts >= BATCH_POSTS || batchBytes >= BATCH_BYTES) {
      flush();
    }
  }

  private void flush() {
    writer.write(List.copyOf(batch.values()), batchBytes);
    batch.clear();
    batchPosts = 0;
    batchBytes = 0;
  }

  private static RoomStore.Key checkKey(String type, String id) {
    return new RoomStore.Key(type, RoomErrors.checkKey(plainType(type), id).id());
  }

  /** The type itself, or for a directory the type that it lists. */
  private static String plainType(String type) {
    return RoomType.isDirectory(type) ? RoomType.listedBy(new RoomStore.Key(type, "")) : type;
  }
}
