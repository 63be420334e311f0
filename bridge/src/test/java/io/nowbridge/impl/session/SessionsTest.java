package io.nowbridge.impl.session;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.ManualMachine;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.support.Logs;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class SessionsTest {
  private static final int LIMIT = 1 << 20;

  private final Node node =
      new Node(new ManualMachine(), new NowOptions().setMaxNodeBacklog(LIMIT));
  private final NodeGuard guard = node.infrastructure.nodeContext.guard();
  private final NodeBacklog backlog = node.model.sessionContext.backlog();
  private final Sessions sessions = node.model.sessions;
  private final List<Session> opened = new ArrayList<>();

  /** Reading one mailbox changes others here, as their own loops would at any moment. */
  @Test
  void anOverfullNodeShedsSessionsWhileTheirBacklogsChange() {
    Random random = new Random(1);
    guard.run(
        () -> {
          for (int i = 0; i < 1_000; i++) {
            open(() -> deliverTo(opened.get(random.nextInt(opened.size())), random));
          }
          opened.forEach(session -> deliverTo(session, random));
          assertThat(backlog.bytes()).isGreaterThan(LIMIT);

          sessions.shedIfOverfull();

          assertThat(backlog.bytes()).isLessThan(LIMIT);
          assertThat(sessions.all()).isNotEmpty();
        });
  }

  @Test
  void anObserverThatThrowsKeepsNoOtherFromHearingOfAnEnd() {
    List<Session> heard = new ArrayList<>();
    sessions.addObserver(
        new Sessions.Observer() {
          @Override
          public void dropped(Session session) {
            throw new IllegalStateException("deliberate");
          }
        });
    sessions.addObserver(
        new Sessions.Observer() {
          @Override
          public void dropped(Session session) {
            heard.add(session);
          }
        });

    try (Logs logs = new Logs()) {
      guard.run(() -> sessions.endWithGap(open(() -> {})));

      assertThat(heard).isEqualTo(opened);
      assertThat(logs.drain()).anyMatch(line -> line.contains("deliberate"));
    }
  }

  private static void deliverTo(Session session, Random random) {
    session.deliver(new byte[1 + random.nextInt(4_000)]);
  }

  private Session open(Runnable onFirstMessage) {
    Session session =
        sessions.create(new SessionState("id" + opened.size(), "secret", "", List.of(), 1));
    session.open(new Mailbox(backlog, 0));
    sessions.install(session, SessionPhase.ACTIVE);
    session.attach(
        new MessageSink() {
          private boolean hasMessage;

          @Override
          public void messageQueued() {
            if (!hasMessage) {
              hasMessage = true;
              onFirstMessage.run();
            }
          }

          @Override
          public void close(CloseReason reason) {
            session.detach();
          }
        },
        new LoopDeliveryQueue(() -> {}));
    opened.add(session);
    return session;
  }
}
