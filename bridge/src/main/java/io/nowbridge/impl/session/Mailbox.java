package io.nowbridge.impl.session;

import io.nowbridge.impl.protocol.Parcel;
import io.nowbridge.impl.runtime.Outbox;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.List;

/** What a session has for its client and the client has not acknowledged. */
public final class Mailbox {
  private static final int MAX_CROSSING_SCAN = 1024;

  final Outbox<Message> outbox;
  private final Backlog backlog;
  private long weight;
  private long bytes;
  private long lastWrite;

  /** How many bytes, or pieces, of the message after the last sent one have been written. */
  int offset;

  public Mailbox(Backlog backlog, long acked) {
    this.backlog = backlog;
    this.outbox = new Outbox<>(acked);
    this.lastWrite = acked;
  }

  public Mailbox(Backlog backlog, Parcel.Mail mail) {
    this(backlog, mail.acked());
    mail.letters()
        .forEach(letter -> add(backlog.share(letter.line(), letter.written(), letter.isState())));
  }

  public void add(Message message) {
    outbox.add(message);
    backlog.hold(message);
    weight += message.weight;
    bytes += message.size();
    if (message.written != null) {
      lastWrite = outbox.last();
    }
  }

  /** The size that counts against the client's limit. */
  public long weight() {
    return weight;
  }

  public long bytes() {
    return bytes;
  }

  public boolean hasUnsent() {
    return outbox.sent() < outbox.last();
  }

  public boolean isMidMessage() {
    return offset > 0;
  }

  /** Returns false if the client claims more than it was sent. */
  public boolean ack(long count) {
    if (count > outbox.sent()) {
      return false;
    }
    outbox.ack(count, this::dropped);
    return true;
  }

  public long acked() {
    return outbox.acked();
  }

  /** Goes on, for a new socket, after what the client has. Returns false if that is impossible. */
  public boolean rewind(long received) {
    if (received < outbox.acked() || received > outbox.last()) {
      return false;
    }
    outbox.ack(received, this::dropped);
    outbox.sentUpTo(received);
    offset = 0;
    return true;
  }

  /** Whether a page that had seen so many messages may have missed one about this path. */
  public boolean crosses(long seen, Path path) {
    if (seen >= lastWrite) {
      return false;
    }
    if (seen < outbox.acked() || lastWrite - seen > MAX_CROSSING_SCAN) {
      return true;
    }
    for (long number = seen + 1; number <= lastWrite; number++) {
      Path written = outbox.get(number).written;
      if (written != null && written.overlaps(path)) {
        return true;
      }
    }
    return false;
  }

  public void compact() {
    outbox.compact();
  }

  public void clear() {
    outbox.ack(outbox.last(), this::dropped);
    offset = 0;
  }

  private void dropped(Message message) {
    backlog.release(message);
    weight -= message.weight;
    bytes -= message.size();
  }

  public Parcel.Mail toMail() {
    List<Parcel.Letter> letters = new ArrayList<>();
    for (long number = outbox.acked() + 1; number <= outbox.last(); number++) {
      letters.add(outbox.get(number).toLetter());
    }
    return new Parcel.Mail(outbox.acked(), letters);
  }
}
