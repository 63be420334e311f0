package io.nowbridge.impl.node;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.app.VerticleInstance;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.namespace.LayerChange;
import io.nowbridge.impl.namespace.LayeredClientView;
import io.nowbridge.impl.namespace.ModelPage;
import io.nowbridge.impl.namespace.Stamp;
import io.nowbridge.impl.page.FakeSocket;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.ManualMachine;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonReader;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

/** Races a page's edits against every kind of server write, with no sockets and no clock. */
class ConvergenceTest {
  private static final String[] KEYS = {"a", "0", "3"};
  private static final String[] GROUPS = {SessionState.EVERYONE, "red", "blue"};

  private static final class Run {
    final ModelPage page = new ModelPage();
    final ManualMachine machine = new ManualMachine();
    final Node node = new Node(machine, new NowOptions());
    final NodeContext nodeContext = node.infrastructure.nodeContext;
    final VerticleScope scope =
        nodeContext
            .guard()
            .get(
                () ->
                    node.infrastructure.scopes.open(new VerticleInstance(machine, "", "", false)));
    final FakeSocket socket = new FakeSocket(node.acceptor(scope), page.fromServer::add);

    /** Runs a step, and then all the tasks that it causes. */
    void turn(Runnable step) {
      step.run();
      machine.settle();
    }

    void issue(String target, EntryAction action) {
      nodeContext.guard().run(() -> node.model.entries.issue(target, action));
    }

    void deliverAll() {
      while (!page.toServer.isEmpty() || !page.fromServer.isEmpty()) {
        if (page.toServer.isEmpty()) {
          page.receiveOne();
        } else {
          turn(() -> socket.feed(page.toServer.remove()));
        }
      }
    }
  }

  @Property(tries = 2000, seed = "1")
  void aPageEndsUpWithTheServersViewOfItAndSoDoesItsBackup(@ForAll long seed) {
    Random random = new Random(seed);
    Run run = new Run();
    run.page.toServer.add(WireJsonWriter.line("hello", Map.of("v", 1)));
    run.deliverAll();

    run.turn(
        () -> {
          for (int time = 1; time <= 30; time++) {
            step(run, random, time);
          }
        });
    run.deliverAll();

    run.nodeContext.guard().run(() -> assertAgree(run));
  }

  private static void assertAgree(Run run) {
    Session session = run.node.model.sessions.find(run.page.id);
    assertThat(run.page.now).isEqualTo(session.view.get(Path.ROOT));
    SessionState copy =
        SessionState.fromTree(
            WireJsonReader.TRUSTED
                .line(WireJsonWriter.line(session.state.toTree().toArray()))
                .items());
    assertThat(
            new LayeredClientView(run.node.infrastructure.layers, copy.groups.values(), copy.own)
                .get(Path.ROOT))
        .isEqualTo(run.page.now);
    assertThat(copy.own.size()).isEqualTo(session.state.own.size());
  }

  private static void step(Run run, Random random, int time) {
    ModelPage page = run.page;
    Node node = run.node;
    Supplier<String> keys = () -> KEYS[random.nextInt(KEYS.length)];
    String[] parts = new String[1 + random.nextInt(3)];
    Arrays.setAll(parts, i -> keys.get());
    Path path = Path.of(parts);
    Object value =
        List.of(time, time, Map.of("a", time), Map.of(), List.of(Map.of("a", time), time))
            .get(random.nextInt(5));
    String group = GROUPS[random.nextInt(GROUPS.length)];
    boolean isSet = random.nextInt(4) > 0;
    if (random.nextInt(8) == 0) {
      run.nodeContext
          .guard()
          .run(() -> node.infrastructure.layers.forgetOldRemovals(Long.MAX_VALUE, 0));
    }
    switch (random.nextInt(12)) {
      case 0, 1 -> page.editSomething(random, keys, value);
      case 2, 3, 4 ->
          run.issue(group, new EntryAction.Write(path, isSet ? new EncodedValue(value) : null));
      case 5 ->
          run.issue(
              page.id, new EntryAction.Put(path, isSet ? new EncodedValue(value) : null, false));
      case 6, 7 -> run.issue(page.id, new EntryAction.ChangeMembership(group, isSet));
      case 8 -> {
        // Another node's write, which comes late or from a clock that is ahead.
        Stamp stamp =
            new Stamp(
                run.nodeContext.guard().get(run.nodeContext.clock()::next)
                    + random.nextInt(40)
                    - 30,
                "B" + time);
        LayerChange change =
            new LayerChange(
                isSet ? LayerChange.Kind.SET : LayerChange.Kind.REMOVE, path, value, stamp);
        run.nodeContext.guard().run(() -> run.nodeContext.clock().observe(stamp.time()));
        run.nodeContext.guard().run(() -> node.model.variables.apply(group, change, true));
      }
      case 9 -> {
        while (!page.toServer.isEmpty() && random.nextInt(4) > 0) {
          run.socket.feed(page.toServer.remove());
        }
      }
      default -> {
        run.machine.settle();
        while (!page.fromServer.isEmpty() && random.nextInt(8) > 0) {
          page.receiveOne();
        }
      }
    }
  }
}
