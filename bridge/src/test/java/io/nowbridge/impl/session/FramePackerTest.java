package io.nowbridge.impl.session;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.wire.WireJsonWriter;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class FramePackerTest {
  private final NodeBacklog backlog = new NodeBacklog();
  private final FramePacker framer = new FramePacker();

  @Test
  void membersWhoAreDueTheSameMessagesShareOneFrame() {
    EncodedMessage first = message("first");
    EncodedMessage second = message("second");

    byte[] frame = framer.next(mailbox(first, second));

    assertThat(frame).asString(StandardCharsets.UTF_8).isEqualTo("[\"first\"]\n[\"second\"]\n");
    assertThat(framer.next(mailbox(first, second))).isSameAs(frame);
    assertThat(framer.next(mailbox(first)))
        .asString(StandardCharsets.UTF_8)
        .isEqualTo("[\"first\"]\n");
  }

  @Test
  void aLongMessageIsCutBetweenCharacters() {
    String text = "😀".repeat(50_000);
    Mailbox mailbox = mailbox(message("x" + text));
    StringBuilder joined = new StringBuilder();

    for (byte[] frame; (frame = framer.next(mailbox)) != null; ) {
      assertThat(frame.length).isLessThanOrEqualTo(FramePacker.MAX_FRAME);
      joined.append(new String(frame, StandardCharsets.UTF_8));
    }

    assertThat(joined.toString()).isEqualTo("[\"x" + text + "\"]\n");
  }

  @Test
  void aSharedMessageCountsOnceAndIsFreedByItsLastHolder() {
    EncodedMessage message = message("x".repeat(10_000));
    List<Mailbox> mailboxes = List.of(mailbox(message), mailbox(message));
    assertThat(backlog.bytes()).isBetween(10_000L, 11_000L);

    mailboxes.forEach(Mailbox::clear);

    assertThat(backlog.bytes()).isZero();
  }

  @Test
  void snapshotsThatDifferHereAndThereAreHeldLittleMoreThanOnce() {
    Random random = new Random(1);
    String rows = random.ints(100_000).mapToObj(n -> "é" + n).collect(Collectors.joining(","));
    List<Mailbox> mailboxes = new ArrayList<>();
    List<String> lines = new ArrayList<>();
    for (int i = 0; i < 20; i++) {
      int at = random.nextInt(rows.length());
      byte[] line = WireJsonWriter.line(i, rows.substring(0, at) + i + rows.substring(at));
      lines.add(new String(line, StandardCharsets.UTF_8));
      mailboxes.add(mailbox(backlog.share(line, null, true)));
    }

    assertThat(backlog.bytes()).isLessThan(2L * lines.get(0).length());
    for (int i = 0; i < 20; i++) {
      StringBuilder joined = new StringBuilder();
      for (byte[] frame; (frame = framer.next(mailboxes.get(i))) != null; ) {
        assertThat(frame.length).isLessThanOrEqualTo(FramePacker.MAX_FRAME);
        joined.append(new String(frame, StandardCharsets.UTF_8));
      }
      assertThat(joined.toString().equals(lines.get(i))).isTrue();
    }
    mailboxes.forEach(Mailbox::clear);
    assertThat(backlog.bytes()).isZero();
  }

  private static EncodedMessage message(String text) {
    return EncodedMessage.of(WireJsonWriter.line(text));
  }

  private Mailbox mailbox(EncodedMessage... messages) {
    Mailbox mailbox = new Mailbox(backlog, 0);
    List.of(messages).forEach(mailbox::add);
    return mailbox;
  }
}
