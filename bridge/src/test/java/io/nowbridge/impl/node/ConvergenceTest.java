package io.nowbridge.impl.node;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.cluster.Entry;
import io.nowbridge.impl.namespace.Change;
import io.nowbridge.impl.namespace.ModelPage;
import io.nowbridge.impl.namespace.Stamp;
import io.nowbridge.impl.namespace.View;
import io.nowbridge.impl.session.SessionState;
import io.nowbridge.impl.transport.FakeSocket;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireReader;
import io.nowbridge.impl.wire.WireWriter;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.lifecycle.AfterContainer;
import net.jqwik.api.lifecycle.BeforeContainer;

/** Races a page's edits against every kind of server write, with no sockets and no clock. */
class ConvergenceTest {
  private static final String[] KEYS = {"a", "0", "3"};
  private static final String[] GROUPS = {SessionState.EVERYONE, "red", "blue"};
  private static Vertx vertx;

  private static final class Run {
    final ModelPage page = new ModelPage();
    final ContextInternal context = (ContextInternal) vertx.getOrCreateContext();
    final Node node = new Node(context, new NowOptions(), (n, state) -> null);
    final FakeSocket socket =
        new FakeSocket(
            node.lifecycle.acceptor(node.lifecycle.open(context, new NowOptions())),
            page.fromServer::add);

    /** Runs a step on the node's context, and then all the tasks that it causes. */
    void turn(Runnable step) {
      Promise<Void> done = Promise.promise();
      context.runOnContext(
          v ->
              Future.future(
                      p -> {
                        step.run();
                        idle(6, done);
                      })
                  .onFailure(done::fail));
      done.future().await();
    }

    void idle(int turns, Promise<Void> done) {
      if (turns == 0) {
        done.complete();
      } else {
        context.runOnContext(v -> idle(turns - 1, done));
      }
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

  @BeforeContainer
  static void startVertx() {
    vertx = Vertx.vertx();
  }

  @AfterContainer
  static void closeVertx() {
    vertx.close().await();
  }

  @Property(tries = 2000, seed = "1")
  void aPageEndsUpWithTheServersViewOfItAndSoDoesItsBackup(@ForAll long seed) {
    Random random = new Random(seed);
    Run run = new Run();
    run.page.toServer.add(WireWriter.line("hello", Map.of("v", 1)));
    run.deliverAll();

    run.turn(
        () -> {
          for (int time = 1; time <= 30; time++) {
            step(run, random, time);
          }
        });
    run.deliverAll();

    Session session = run.node.sessions.find(run.page.id);
    assertThat(run.page.now).isEqualTo(session.view.get(Path.ROOT));
    SessionState copy =
        SessionState.fromTree(
            WireReader.TRUSTED.line(WireWriter.line(session.state.toTree().toArray())));
    assertThat(new View(run.node.layers, copy.groups.values(), copy.own).get(Path.ROOT))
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
      node.layers.forgetOldRemovals(Long.MAX_VALUE);
    }
    switch (random.nextInt(12)) {
      case 0, 1 -> page.editSomething(random, keys, value);
      case 2, 3, 4 ->
          node.lock.run(
              () -> node.entries.issue(Entry.Kind.WRITE, group, null, path, isSet, value));
      case 5 ->
          node.lock.run(
              () -> node.entries.issue(Entry.Kind.EDIT, page.id, null, path, isSet, value, false));
      case 6, 7 ->
          node.lock.run(
              () ->
                  node.entries.issue(
                      isSet ? Entry.Kind.JOIN : Entry.Kind.LEAVE, page.id, null, group));
      case 8 -> {
        // Another node's write, which comes late or from a clock that is ahead.
        Stamp stamp = new Stamp(node.clock.next() + random.nextInt(40) - 30, "B" + time);
        Change change =
            new Change(isSet ? Change.Kind.SET : Change.Kind.REMOVE, path, value, stamp);
        node.clock.observe(stamp.time());
        node.lock.run(() -> node.variables.apply(group, change, true));
      }
      case 9 -> {
        while (!page.toServer.isEmpty() && random.nextInt(4) > 0) {
          run.socket.feed(page.toServer.remove());
        }
      }
      default -> {
        Connection connection = (Connection) run.socket.listener;
        connection.flush(node.lock.get(connection::takeDueFrame));
        while (!page.fromServer.isEmpty() && random.nextInt(8) > 0) {
          page.receiveOne();
        }
      }
    }
  }
}
