package io.nowbridge.sim.check;

import io.nowbridge.NowException;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimVerticle;
import io.nowbridge.sim.world.SimWorld;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** All that the application did and saw in one run. */
public final class RunHistory {
  static final long NEVER = Long.MAX_VALUE;
  static final long SECOND = 1_000_000_000;

  final SimWorld world;
  final Map<String, SessionRecord> sessions = new LinkedHashMap<>();
  final Map<Integer, IssuedOperation> operations = new LinkedHashMap<>();
  final Map<Integer, CallRecord> calls = new LinkedHashMap<>();
  final Map<SimNode, List<SimNode>> crashedBeforeStart = new HashMap<>();
  private final List<Violation> violations = new ArrayList<>();
  private final Map<SimNode, ArrayDeque<IssuedOperation>> unsafe = new HashMap<>();
  private int lastNumber;
  private long lastMoment;

  public RunHistory(SimWorld world) {
    this.world = world;
  }

  /** The true time in nanoseconds, made so that no two moments are equal. */
  public long now() {
    lastMoment = Math.max(lastMoment + 1, world.scheduler.micros() * 1_000);
    return lastMoment;
  }

  public List<Violation> violations() {
    return violations;
  }

  public void violation(String guarantee, String text, @Nullable String... clients) {
    violations.add(
        new Violation(guarantee, text, Arrays.stream(clients).filter(Objects::nonNull).toList()));
  }

  SessionRecord session(String id) {
    return sessions.computeIfAbsent(id, SessionRecord::new);
  }

  /** The name of the page that had a session, or else the session's id. */
  public String pageOf(String id) {
    Page page = session(id).page;
    return page == null ? id : page.toString();
  }

  <D extends IssuedOperation> List<D> operations(Class<D> kind) {
    return operations.values().stream().filter(kind::isInstance).map(kind::cast).toList();
  }

  public <D extends IssuedOperation> D issue(D operation) {
    operation.number = ++lastNumber;
    operation.issuedAt = now();
    operation.whileClosing = !operation.source.verticle().isOpen();
    operations.put(operation.number, operation);
    unsafe.computeIfAbsent(operation.node(), node -> new ArrayDeque<>()).add(operation);
    if (operation.source.call() != null && !operation.source.call().hasResolved) {
      operation.source.call().operations.add(operation);
    }
    world.trace.note(operation.source.verticle(), "issues", operation);
    return operation;
  }

  /** Records how an operation's future ends. */
  public Future<Void> follow(IssuedOperation operation, Future<Void> future) {
    return future.andThen(
        result -> {
          if (result.failed()) {
            failed(operation, result.cause());
          } else {
            completed(operation);
          }
        });
  }

  public void failed(IssuedOperation operation, Throwable cause) {
    operation.failure = codeOf(cause);
    world.trace.note(operation.source.verticle(), "fails", operation, "with", operation.failure);
  }

  private void completed(IssuedOperation operation) {
    operation.completedAt = now();
    world.trace.note(operation.source.verticle(), "completes", operation);
    ArrayDeque<IssuedOperation> earlier = unsafe.get(operation.node());
    while (!(operation instanceof IssuedOperation.Kick)
        && !earlier.isEmpty()
        && earlier.peek().issuedAt <= operation.issuedAt) {
      IssuedOperation safe = earlier.remove();
      safe.safeAt = Math.min(safe.safeAt, operation.completedAt);
    }
  }

  private String codeOf(Throwable cause) {
    if (cause instanceof NowException error) {
      return error.code();
    }
    violation("G4", "A future failed without a code: " + cause);
    return "internal";
  }

  /** Makes a call, which is given its number, and records its outcome. */
  public <T> Future<T> call(
      CallRecord.Target target,
      @Nullable String client,
      Object caller,
      Function<Integer, Future<T>> call) {
    SimVerticle server = caller instanceof SimVerticle verticle ? verticle : null;
    CallRecord record = new CallRecord(++lastNumber, target, now(), client, server);
    calls.put(record.number, record);
    world.trace.note(caller, "makes", record, target, "of", client);
    return call.apply(record.number).andThen(result -> settled(record, caller, result));
  }

  /** Makes a call from server code, which may be the function of another call. */
  public <T> Future<T> callFrom(
      IssuedOperation.Source source,
      CallRecord.Target target,
      @Nullable String client,
      Function<Integer, Future<T>> call) {
    return call(
        target,
        client,
        source.verticle(),
        number -> {
          if (source.call() != null && !source.call().hasResolved) {
            source.call().nested.add(calls.get(number));
          }
          return call.apply(number);
        });
  }

  private void settled(CallRecord call, Object caller, AsyncResult<?> result) {
    call.settlements++;
    call.settledAt = now();
    call.value = result.result();
    call.error = result.failed() ? codeOf(result.cause()) : null;
    world.trace.note(caller, "settles", call, "with", result.failed() ? call.error : "its value");
    if (result.succeeded()) {
      call.operations.forEach(
          operation -> operation.safeAt = Math.min(operation.safeAt, call.settledAt));
    }
  }

  /** The function of a call has begun. */
  public CallRecord runs(int number, Object where, String client) {
    CallRecord call = calls.get(number);
    call.runs++;
    call.startedAt = now();
    call.ranFor = client;
    call.ranOn = where instanceof SimVerticle verticle ? verticle.node() : null;
    world.trace.note(where, "runs", call, "of", client);
    return call;
  }

  /** An interceptor waits before it lets a call go on. */
  public void delayed(int number) {
    calls.get(number).wasDelayed = true;
  }

  /** An interceptor refuses a call. */
  public void refused(int number) {
    calls.get(number).wasRefused = true;
  }

  /** The function has its result. What it issues from now on, its answer does not wait for. */
  public void resolved(CallRecord call) {
    call.hasResolved = true;
  }

  public void threw(CallRecord call, Throwable cause) {
    call.threw = codeOf(cause);
  }

  public boolean hasOpenCalls() {
    return calls.values().stream().anyMatch(CallRecord::isOpen);
  }

  public boolean hasOpenOperations() {
    return operations.values().stream().anyMatch(IssuedOperation::isOpen);
  }

  public void heard(Page page, int number) {
    IssuedOperation.Send send = (IssuedOperation.Send) operations.get(number);
    Object mark =
        page.get(
            List.of(
                IssuedOperation.Mark.VARIABLE, IssuedOperation.Mark.keyOf(send.source.verticle())));
    SessionRecord session = session(page.id());
    session.heard.add(
        new SessionRecord.Heard(send, now(), page.hasState(), mark, session.resumedAt));
    world.trace.note(page, "hears", send);
  }

  public void welcomed(Page page, String id) {
    session(id).page = page;

    session(id).welcomedAt = now();
  }

  public void resumed(String id) {
    session(id).resumedAt = now();
  }

  public void helloRepeated(String id) {
    session(id).helloRepeatedAt = now();
  }

  public void ready(String id) {
    session(id).readyAt = Math.min(session(id).readyAt, now());
  }

  public void reloaded(String id) {
    session(id).reloads.add(now());
  }

  /** Records which sessions a node holds, so that a crash excuses only those. */
  public void watch(SimNode node) {
    crashedBeforeStart.put(node, world.nodes().stream().filter(SimNode::hasCrashed).toList());
    node.observeSessions(
        new Sessions.Observer() {
          private final Map<String, SessionRecord.Holding> latest = new HashMap<>();

          @Override
          public void installed(Session session) {
            latest.put(session.id(), new SessionRecord.Holding(node, now()));
            session(session.id()).holdings.add(latest.get(session.id()));
          }

          @Override
          public void dropped(Session session) {
            latest.get(session.id()).until = now();
          }

          @Override
          public void gone(String client) {
            session(client).endSeenBy.add(node);
            SessionRecord.Holding held = latest.get(client);
            if (held != null && held.until != NEVER && now() - held.until < SECOND / 1_000) {
              held.hasEnded = true;
            }
          }
        });
  }

  public boolean hasDisconnected(String id) {
    return session(id).disconnects > 0;
  }

  public void ended(String id, SessionRecord.Ending ending) {
    session(id).ending = ending;
    session(id).endedAt = now();
    if (ending == SessionRecord.Ending.LOST) {
      session(id).lastContactAt = session(id).page.lastContactAt() * 1_000;
      session(id).lostAmong = session(id).page.link().wire().node().inTouchWith();
      session(id).lostAt = session(id).page.link().wire().lastArrivalWrittenAt() * 1_000;
    }
  }

  public void connected(SimVerticle where, String id) {
    session(id).connects++;
    world.trace.note(where, "onConnect", id);
  }

  public void joined(SimVerticle where, String id, String group) {
    session(id).joins.add(new SessionRecord.Join(group, where.node(), now()));
    world.trace.note(where, "onJoin", id, group);
  }

  public void disconnected(SimVerticle where, String id) {
    SessionRecord session = session(id);
    session.disconnects++;
    session.firstDisconnectAt = Math.min(session.firstDisconnectAt, now());
    world.trace.note(where, "onDisconnect", id);
  }
}
