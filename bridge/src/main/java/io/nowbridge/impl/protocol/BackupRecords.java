package io.nowbridge.impl.protocol;

import io.nowbridge.impl.wire.LineSplitter;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.WireJsonReader;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/** The three kinds of record in a node's backup. Each starts with the format's version. */
public final class BackupRecords {
  // The prefixes of their keys.
  public static final String CHUNK = "j";
  public static final String SESSION = "s";
  public static final String DROPPED = "d";

  /**
   * The lines of one write.
   *
   * @param stampBefore that of the last entry in an earlier chunk
   */
  public record Chunk(long number, long stampBefore, List<NodeBackupLine> lines) {}

  /**
   * Records the targets of the entries up to a stamp, before the chunks that hold them are dropped.
   *
   * @param floor the stamp up to which the targets are unknown
   * @param lastEntry each topic's last stamp after the floor
   * @param lastMessage the same, leaving out writes to groups
   */
  public record Dropped(
      long upTo, long floor, Map<String, Long> lastEntry, Map<String, Long> lastMessage) {}

  private BackupRecords() {}

  public static byte[] chunk(long number, long stampBefore, byte[] lines) {
    byte[] header = WireJsonWriter.line(PeerBatch.VERSION, number, stampBefore);
    byte[] chunk = Arrays.copyOf(header, header.length + lines.length);
    System.arraycopy(lines, 0, chunk, header.length, lines.length);
    return chunk;
  }

  public static Chunk readChunk(byte[] record) {
    List<MessageFields> lines = LineSplitter.trustedLines(record);
    MessageFields header = checked(lines.get(0));
    return new Chunk(
        header.count(1),
        header.count(2),
        lines.stream().skip(1).map(NodeBackupLine::read).toList());
  }

  public static byte[] session(SessionState state) {
    return WireJsonWriter.line(PeerBatch.VERSION, state.toTree());
  }

  public static SessionState readSession(byte[] record) {
    return SessionState.fromTree(checked(WireJsonReader.TRUSTED.line(record)).get(1));
  }

  public static byte[] dropped(Dropped dropped) {
    return WireJsonWriter.line(
        PeerBatch.VERSION, dropped.upTo, dropped.floor, dropped.lastEntry, dropped.lastMessage);
  }

  public static Dropped readDropped(byte[] record) {
    MessageFields line = checked(WireJsonReader.TRUSTED.line(record));
    return new Dropped(line.count(1), line.count(2), line.counts(3), line.counts(4));
  }

  private static MessageFields checked(MessageFields line) {
    PeerBatch.checkVersion(line.count(0));
    return line;
  }
}
