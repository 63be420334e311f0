package io.nowbridge.impl.page;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.app.VerticleInstance;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.app.VerticleScopes;
import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.runtime.ManualMachine;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.runtime.SocketWriteLoad;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.nowbridge.support.Logs;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class SocketFlusherTest {
  private final ManualMachine machine = new ManualMachine();
  private final Node node = new Node(machine, new NowOptions());
  private final NodeGuard guard = node.infrastructure.nodeContext.guard();
  private final SocketFlusher flusher = new SocketFlusher(guard, machine, new SocketWriteLoad());

  @Test
  void aSocketWhoseWriteThrowsIsClosedAndTheOthersAreStillWrittenTo() {
    List<MessageFields> received = new ArrayList<>();
    FakeSocket broken =
        socket(
            message -> {
              throw new IllegalStateException("deliberate");
            });

    try (Logs logs = new Logs()) {
      for (Socket socket : List.of(broken, socket(received::add))) {
        new SocketSender(flusher, socket, () -> {}).control(WireJsonWriter.line("ack", 1));
      }
      machine.settle();

      assertThat(received).hasSize(1);
      assertThat(broken.isClosed()).isTrue();
      assertThat(logs.drain()).anyMatch(line -> line.contains("deliberate"));
    }
  }

  private FakeSocket socket(Consumer<MessageFields> messages) {
    VerticleInstance instance = new VerticleInstance(machine, "", "", false);
    VerticleScope scope = guard.get(() -> new VerticleScopes().open(instance));
    return new FakeSocket(node.acceptor(scope), messages);
  }
}
