package io.nowbridge.sim.check;

import io.nowbridge.NowException;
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
  final Map<String, SessionRecord> visits = new LinkedHashMap<>();
  final Map<Integer, IssuedOperation> deeds = new LinkedHashMap<>();
  final Map<Integer, CallRecord> calls = new LinkedHashMap<>();
  private final List<Violation> violations = new ArrayList<>();
  private final Map<SimNode, ArrayDeque<IssuedOperation>> unsafe = new HashMap<>();
  private int lastNumber;
  private long lastMoment;

  public RunHistory(SimWorld world) {
    this.world = world;
  }

  /** The true time in nanoseconds, made so that no two moments are equal. */
  long now() {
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

  SessionRecord visit(String id) {
    return visits.computeIfAbsent(id, SessionRecord::new);
  }

  /** The name of the page that had a session, or else the session's id. */
  public String pageOf(String id) {
    Page page = visit(id).page;
    return page == null ? id : page.toString();
  }

  <D extends IssuedOperation> List<D> deeds(Class<D> kind) {
    return deeds.values().stream().filter(kind::isInstance).map(kind::cast).toList();
  }

  public <D extends IssuedOperation> D issue(D deed) {
    deed.number = ++lastNumber;
    deed.issuedAt = now();
    deed.whileClosing = !deed.source.verticle().isOpen();
    deeds.put(deed.number, deed);
    unsafe.computeIfAbsent(deed.node(), node -> new ArrayDeque<>()).add(deed);
    if (deed.source.call() != null && !deed.source.call().hasResolved) {
      deed.source.call().deeds.add(deed);
    }
    world.trace.note(deed.source.verticle(), "issues", deed);
    return deed;
  }

  /** Records how a deed's future ends. */
  public Future<Void> follow(IssuedOperation deed, Future<Void> future) {
    return future.andThen(
        result -> {
          if (result.failed()) {
            failed(deed, result.cause());
          } else {
            completed(deed);
          }
        });
  }

  public void failed(IssuedOperation deed, Throwable cause) {
    deed.failure = codeOf(cause);
    world.trace.note(deed.source.verticle(), "fails", deed, "with", deed.failure);
  }

  private void completed(IssuedOperation deed) {
    deed.completedAt = now();
    world.trace.note(deed.source.verticle(), "completes", deed);
    ArrayDeque<IssuedOperation> earlier = unsafe.get(deed.node());
    while (!(deed instanceof IssuedOperation.Kick)
        && !earlier.isEmpty()
        && earlier.peek().issuedAt <= deed.issuedAt) {
      IssuedOperation safe = earlier.remove();
      safe.safeAt = Math.min(safe.safeAt, deed.completedAt);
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

  private void settled(CallRecord call, Object caller, AsyncResult<?> result) {
    call.settlements++;
    call.settledAt = now();
    call.value = result.result();
    call.error = result.failed() ? codeOf(result.cause()) : null;
    world.trace.note(caller, "settles", call, "with", result.failed() ? call.error : "its value");
    if (result.succeeded()) {
      call.deeds.forEach(deed -> deed.safeAt = Math.min(deed.safeAt, call.settledAt));
    }
  }

  /** The function of a call has begun. */
  public CallRecord runs(int number, Object where, String client) {
    CallRecord call = calls.get(number);
    call.runs++;
    call.startedAt = now();
    call.ranFor = client;
    world.trace.note(where, "runs", call, "of", client);
    return call;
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

  public boolean hasOpenDeeds() {
    return deeds.values().stream().anyMatch(IssuedOperation::isOpen);
  }

  public void heard(Page page, int number) {
    IssuedOperation.Send send = (IssuedOperation.Send) deeds.get(number);
    Object mark =
        page.get(
            List.of(
                IssuedOperation.Mark.VARIABLE, IssuedOperation.Mark.keyOf(send.source.verticle())));
    SessionRecord visit = visit(page.id());
    visit.heard.add(new SessionRecord.Heard(send, now(), mark, visit.resumedAt));
    world.trace.note(page, "hears", send);
  }

  public void welcomed(Page page, String id) {
    visit(id).page = page;
    visit(id).firstNode = page.link().wire().node();
    visit(id).welcomedAt = now();
  }

  public void resumed(String id) {
    visit(id).resumedAt = now();
  }

  public void helloRepeated(String id) {
    visit(id).helloRepeatedAt = now();
  }

  public void ready(String id) {
    visit(id).readyAt = now();
  }

  public void ended(String id, SessionRecord.Ending ending) {
    visit(id).ending = ending;
    if (ending == SessionRecord.Ending.LOST) {
      visit(id).lostAmong = visit(id).page.link().wire().node().inTouchWith();
      visit(id).lostAt = visit(id).page.link().wire().lastArrivalWrittenAt() * 1_000;
    }
  }

  public void connected(SimVerticle where, String id) {
    visit(id).connects++;
    world.trace.note(where, "onConnect", id);
  }

  public void joined(SimVerticle where, String id, String group) {
    visit(id).joins.add(group);
    world.trace.note(where, "onJoin", id, group);
  }

  public void disconnected(SimVerticle where, String id) {
    SessionRecord visit = visit(id);
    visit.disconnects++;
    visit.firstDisconnectAt = Math.min(visit.firstDisconnectAt, now());
    world.trace.note(where, "onDisconnect", id);
  }
}
