package io.nowbridge.impl.session;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.buffer.Buffer;
import java.util.List;
import org.junit.jupiter.api.Test;

class FramerTest {
  private final Backlog backlog = new Backlog();
  private final Framer framer = new Framer();

  @Test
  void membersWhoAreDueTheSameMessagesShareOneFrame() {
    Message first = Message.of("first");
    Message second = Message.of("second");

    Buffer frame = framer.next(mailbox(first, second));

    assertThat(frame.toString()).isEqualTo("[\"first\"]\n[\"second\"]\n");
    assertThat(framer.next(mailbox(first, second))).isSameAs(frame);
    assertThat(framer.next(mailbox(first)).toString()).isEqualTo("[\"first\"]\n");
  }

  @Test
  void aLongMessageIsCutBetweenCharacters() {
    String text = "😀".repeat(50_000);
    Mailbox mailbox = mailbox(Message.of("x" + text));
    StringBuilder joined = new StringBuilder();

    for (Buffer frame; (frame = framer.next(mailbox)) != null; ) {
      assertThat(frame.length()).isLessThanOrEqualTo(Framer.MAX_FRAME);
      joined.append(frame);
    }

    assertThat(joined.toString()).isEqualTo("[\"x" + text + "\"]\n");
  }

  @Test
  void aSharedMessageCountsOnceAndIsFreedByItsLastHolder() {
    Message message = Message.of("x".repeat(10_000));
    List<Mailbox> mailboxes = List.of(mailbox(message), mailbox(message));
    assertThat(backlog.bytes()).isBetween(10_000L, 11_000L);

    mailboxes.forEach(Mailbox::clear);

    assertThat(backlog.bytes()).isZero();
  }

  private Mailbox mailbox(Message... messages) {
    Mailbox mailbox = new Mailbox(backlog, 0);
    List.of(messages).forEach(mailbox::add);
    return mailbox;
  }
}
