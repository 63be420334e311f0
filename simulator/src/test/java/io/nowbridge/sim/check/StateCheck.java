package io.nowbridge.sim.check;

import io.nowbridge.Client;
import io.nowbridge.Namespace;
import io.nowbridge.RemoteFunction;
import io.nowbridge.impl.wire.ClientFunctionId;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.ServerFunctionMarker;
import io.nowbridge.sim.world.Scheduler;
import io.nowbridge.sim.world.SimNode;
import io.vertx.core.Future;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** G2 and G3: once all is quiet, the nodes agree with each other and with every page. */
final class StateCheck {
  private final RunHistory history;
  private final GuaranteeExceptions exceptions;
  private final List<String> groups;
  private final List<SimNode> nodes;

  StateCheck(RunHistory history, GuaranteeExceptions exceptions, List<String> groups) {
    this.history = history;
    this.exceptions = exceptions;
    this.groups = groups;
    this.nodes = history.world.openNodes();
  }

  void run() {
    SimNode first = nodes.get(0);
    for (String group : groups) {
      for (SimNode node : nodes) {
        compare("G3", "variables of " + group, first, node, n -> variables(n, group));
        compare("G2", "members of " + group, first, node, n -> members(n, group));
      }
    }
    Set<String> alive = new TreeSet<>();
    for (SessionRecord session : history.sessions.values()) {
      if (session.isAlive()) {
        alive.add(session.id);
        checkCopy(session);
      }
    }
    Set<String> listed = members(first, "everyone");
    if (!listed.equals(alive)) {
      listed.addAll(alive);
      String text = first + " lists " + members(first, "everyone") + ", but pages have " + alive;
      history.violation("G2", text, listed.toArray(String[]::new));
    }
    checkMarks(first);
  }

  private void compare(
      String guarantee, String what, SimNode one, SimNode other, Function<SimNode, Object> read) {
    Object mine = read.apply(one);
    Object theirs = one == other ? mine : read.apply(other);
    if (!Objects.equals(mine, theirs)) {
      history.violation(
          guarantee,
          "The " + what + " are " + mine + " on " + one + ", " + theirs + " on " + other);
    }
  }

  private static Object variables(SimNode node, String group) {
    return data(node.server().group(group).now().get("", Object.class));
  }

  private Set<String> members(SimNode node, String group) {
    return new TreeSet<>(await(node.server().group(group).members()));
  }

  private void checkCopy(SessionRecord session) {
    Client client = await(history.world.random.pick(nodes).server().client(session.id));
    if (client == null) {
      history.violation("G5", "The server cannot find " + session, session.id);
      return;
    }
    Object server = data(client.now().get("", Object.class));
    Object page = data(session.page.get(List.of()));
    if (!server.equals(page)) {
      history.violation(
          "G3", session + " has\n  " + page + "\nbut the server has\n  " + server, session.id);
    }
    if (session.connects > 0
        && session.wasSafeAtReady()
        && !session.id.equals(client.user().getValue("name"))) {
      history.violation("G5", session + " has lost its user", session.id);
    }
  }

  /** A write that completed is there still, unless one that can be later has replaced it. */
  private void checkMarks(SimNode node) {
    for (IssuedOperation.Mark mark : history.operations(IssuedOperation.Mark.class)) {
      if (!mark.succeeded() || exceptions.mayBeLost(mark)) {
        continue;
      }
      String path = Namespace.path(IssuedOperation.Mark.VARIABLE, mark.key);
      IssuedOperation winner =
          history.operations.get(node.server().everyone().now().get(path, Integer.class));
      // Across a partition, the clocks decide.
      boolean ordered =
          winner == null
              || !mark.key.equals(IssuedOperation.Mark.SHARED)
              || !exceptions.outageDuring(winner.issuedAt, mark.issuedAt);
      if (winner == null || winner.wasRefused() || (ordered && winner.precedes(mark))) {
        history.violation("G3", "The variable holds " + winner + " after " + mark);
      }
    }
  }

  private <T> @Nullable T await(Future<T> future) {
    Scheduler scheduler = history.world.scheduler;
    scheduler.runFor(1);
    scheduler.runUntil(future::isComplete, 5_000);
    return future.result();
  }

  /** The values without the functions, which the server's code cannot read as a page does. */
  private static @Nullable Object data(@Nullable Object value) {
    if (value instanceof JsonObject object) {
      return data(object.getMap());
    }
    if (value instanceof JsonArray array) {
      return data(array.getList());
    }
    if (value instanceof List<?> items) {
      return items.stream().map(StateCheck::data).toList();
    }
    if (value instanceof Map<?, ?> fields) {
      Map<String, @Nullable Object> copy = new TreeMap<>();
      fields.forEach(
          (key, field) -> {
            if (!(field instanceof ServerFunctionMarker)) {
              copy.put((String) key, data(field));
            }
          });
      return copy;
    }
    boolean isFunction =
        value instanceof RemoteFunction
            || value instanceof ClientFunctionId
            || value instanceof FunctionHandle;
    return isFunction ? "a function" : value;
  }
}
