package io.nowbridge.impl.call;

import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.runtime.TraceSpan;
import io.nowbridge.impl.runtime.Tracer;
import io.nowbridge.impl.runtime.Tracer.Subject;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Publishes and calls services. Their functions are definitions in a hidden group, at the path
 * name, version, function.
 */
public final class ServiceRegistry implements FunctionDefinitions.Observer {
  /** No group can have this name, and no client is in it. */
  public static final String GROUP = "";

  /** An error code between nodes, which no caller sees. */
  private static final String WITHDRAWN = "nowbridge.withdrawn";

  private static final int MAX_WAITING = 100_000;
  private static final int MAX_CALL_COUNTS = 10_000;

  /** A name and a range of versions. */
  public record Query(String name, Predicate<ServiceVersion> range) {
    public static Query parse(String text) {
      int at = text.lastIndexOf('@');
      String name = at < 0 ? text : text.substring(0, at);
      if (name.isEmpty()) {
        throw ErrorCodes.badArgument("A service needs a name, as in pay@1.x");
      }
      return new Query(name, ServiceVersion.range(at < 0 ? "*" : text.substring(at + 1)));
    }
  }

  private record Waiting(Query query, String function, Invocation call, long deadline) {}

  private record PageExposure(VerticleScope scope, Query query, Path path, Set<String> functions) {}

  private final NodeContext nodeContext;
  private final FunctionDefinitions definitions;
  private final CallRouter router;
  private final List<PageExposure> exposures = new ArrayList<>();
  private final Map<String, Integer> callCounts = new HashMap<>();
  private List<Waiting> waiting = new ArrayList<>();
  private boolean updateDue;
  private int nextInstance;

  public ServiceRegistry(
      NodeContext nodeContext, FunctionDefinitions definitions, CallRouter router) {
    this.nodeContext = nodeContext;
    this.definitions = definitions;
    this.router = router;
  }

  public void publish(
      VerticleScope scope, String nameAndVersion, Map<String, NowFunction> functions) {
    int at = nameAndVersion.lastIndexOf('@');
    if (at < 1) {
      throw ErrorCodes.badArgument("A service needs a name and a version, as in pay@1.2.3");
    }
    String version = nameAndVersion.substring(at + 1);
    ServiceVersion.parse(version);
    Path base = Path.of(nameAndVersion.substring(0, at), version);
    functions.forEach(
        (name, function) -> definitions.define(scope, GROUP, base.child(name), function));
  }

  public void call(
      Query query, String function, EncodedValue args, long timeout, ResultCallback answer) {
    Tracer tracer = nodeContext.tracer();
    TraceSpan span =
        tracer.isOn() ? tracer.send(Subject.of(query.name + "." + function)) : TraceSpan.NONE;
    call(query, function, Invocation.byServer(args, timeout, answer).within(span));
  }

  private void call(Query query, String function, Invocation call) {
    if (tryCall(query, function, call)) {
      return;
    }
    if (waiting.size() < MAX_WAITING) {
      waiting.add(new Waiting(query, function, call, nodeContext.now() + call.timeout()));
    } else {
      call.fail(new NowException(ErrorCodes.NOT_SENT, "Too many calls wait for a service"));
    }
  }

  /** Returns false if no version of the service is there to answer. */
  private boolean tryCall(Query query, String function, Invocation call) {
    List<Path> matches = matches(query);
    List<Map.Entry<String, Path>> providers = new ArrayList<>();
    for (Path path : matches) {
      if (path.last().equals(function)) {
        if (definitions.local(GROUP, path, null, 0) != null) {
          providers.add(Map.entry(nodeContext.self(), path));
        }
        definitions.peersWith(GROUP, path).forEach(peer -> providers.add(Map.entry(peer, path)));
      }
    }
    if (providers.isEmpty()) {
      if (!matches.isEmpty()) {
        call.fail(ErrorCodes.noSuchFunction(query.name + "." + function));
      }
      return !matches.isEmpty();
    }
    if (callCounts.size() > MAX_CALL_COUNTS) {
      callCounts.clear();
    }
    int next = callCounts.merge(query.name, 1, Integer::sum);
    Map.Entry<String, Path> provider = providers.get(Math.floorMod(next, providers.size()));
    if (provider.getKey().equals(nodeContext.self())) {
      router.runHere(GROUP, provider.getValue(), null, next / providers.size(), call);
    } else {
      router.callOn(
          provider.getKey(), GROUP, provider.getValue(), orElsewhere(query, function, call));
    }
    return true;
  }

  /**
   * If the provider withdrew before the call arrived, the call has not run and can go to another.
   */
  private Invocation orElsewhere(Query query, String function, Invocation call) {
    long deadline = nodeContext.now() + call.timeout();
    ResultCallback answer =
        (value, error) -> {
          if (error != null && error.code().equals(WITHDRAWN)) {
            call(query, function, call.withTimeout(Math.max(1, deadline - nodeContext.now())));
          } else {
            call.settle(value, error);
          }
        };
    return call.then(answer, call.dispatcher());
  }

  /** Runs another node's call, on each of the instances here in turn. */
  void serve(Path path, Invocation call) {
    if (!router.runHere(GROUP, path, null, nextInstance++, call)) {
      call.fail(new NowException(WITHDRAWN, "The service has left this node"));
    }
  }

  private List<Path> matches(Query query) {
    return definitions.below(GROUP, Path.of(query.name)).stream()
        .filter(path -> query.range.test(ServiceVersion.parse(path.key(1))))
        .toList();
  }

  public void showToPages(VerticleScope scope, Query query, Path path) {
    PageExposure show = new PageExposure(scope, query, path, new HashSet<>());
    exposures.add(show);
    mirror(show);
  }

  /** Waits for the step to end, so that a service's functions appear together. */
  @Override
  public void changed(String group, Path path, boolean isDefined, boolean toggled) {
    if (group.equals(GROUP) && !updateDue) {
      updateDue = true;
      nodeContext.guard().soon(this::update);
    }
  }

  private void update() {
    updateDue = false;
    exposures.forEach(this::mirror);
    List<Waiting> retry = waiting;
    waiting = new ArrayList<>();
    for (Waiting call : retry) {
      Invocation rest = call.call.withTimeout(Math.max(1, call.deadline - nodeContext.now()));
      call(call.query, call.function, rest);
    }
  }

  private void mirror(PageExposure show) {
    Set<String> offered = new HashSet<>();
    matches(show.query).forEach(path -> offered.add(path.last()));
    for (String name : List.copyOf(show.functions)) {
      if (!offered.contains(name)) {
        show.functions.remove(name);
        definitions.withdraw(show.scope, SessionState.EVERYONE, show.path.child(name));
      }
    }
    for (String name : offered) {
      if (show.functions.add(name)) {
        definitions.define(
            show.scope, SessionState.EVERYONE, show.path.child(name), relay(show.query, name));
      }
    }
  }

  private NowFunction relay(Query query, String function) {
    return ServerCall.relay(call -> call(query, function, call));
  }

  public void withdraw(VerticleScope scope) {
    exposures.removeIf(show -> show.scope == scope);
  }

  public int waitingCount() {
    return waiting.size();
  }

  public void expire(long now) {
    if (waiting.isEmpty()) {
      return;
    }
    List<Waiting> late = waiting.stream().filter(call -> call.deadline <= now).toList();
    waiting.removeIf(call -> call.deadline <= now);
    late.forEach(
        call ->
            call.call.fail(
                new NowException(
                    ErrorCodes.TIMEOUT,
                    "No service " + ErrorCodes.quote(call.query.name) + " appeared in time")));
  }
}
