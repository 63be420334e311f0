package io.nowbridge.impl.protocol;

import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.LineSplitter;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayList;
import java.util.List;

/**
 * One event-bus message between two nodes: a header line, then numbered lines.
 *
 * @param heard whether the sender has received a batch of this generation
 * @param wantsAck whether to acknowledge at once, and not with the next lines or heartbeat
 * @param stamp the sender's clock
 * @param complete whether the sender had nothing more queued, so all up to the stamp has been sent
 * @param processed the stamp of the receiver's last entry that the sender has processed
 */
public record PeerBatch(
    String from,
    long generation,
    boolean heard,
    long firstNumber,
    long ack,
    boolean resend,
    boolean wantsAck,
    long stamp,
    boolean complete,
    long processed) {
  /**
   * The format of all that nodes send each other and store. It grows by {@link ClusterFeature}s.
   */
  static final int VERSION = 1;

  public Buffer encode(List<byte[]> lines) {
    byte[] header =
        WireJsonWriter.line(
            VERSION,
            from,
            generation,
            heard,
            firstNumber,
            ack,
            resend,
            wantsAck,
            stamp,
            complete,
            processed);
    int size = header.length;
    for (byte[] line : lines) {
      size += line.length;
    }
    Buffer buffer = Buffer.buffer(size);
    buffer.appendBytes(header);
    lines.forEach(buffer::appendBytes);
    return buffer;
  }

  /** A batch as it has arrived. */
  public record Received(PeerBatch header, List<PeerMessage> messages) {}

  /** Throws {@code malformed} for a batch of another format. */
  public static Received decode(Buffer data) {
    List<MessageFields> lines = LineSplitter.trustedLines(data.getBytes());
    PeerBatch header = header(lines.get(0));
    List<PeerMessage> messages = new ArrayList<>(lines.size());
    for (MessageFields line : lines.subList(1, lines.size())) {
      PeerMessage message = PeerMessage.read(line);
      if (message instanceof PeerMessage.Issued issued
          && issued.entry().action() instanceof EntryAction.Send send) {
        // Encode now, because the message for the members is built under the node's lock.
        send.args().encodeNow();
      }
      messages.add(message);
    }
    return new Received(header, messages);
  }

  private static PeerBatch header(MessageFields header) {
    checkVersion(header.count(0));
    return new PeerBatch(
        header.text(1),
        header.count(2),
        header.flag(3),
        header.count(4),
        header.count(5),
        header.flag(6),
        header.flag(7),
        header.count(8),
        header.flag(9),
        header.count(10));
  }

  static void checkVersion(long version) {
    if (version != VERSION) {
      throw ErrorCodes.malformed(
          "Another node uses cluster format " + version + ", not " + VERSION);
    }
  }
}
