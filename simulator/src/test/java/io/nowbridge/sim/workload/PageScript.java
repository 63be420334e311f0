package io.nowbridge.sim.workload;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.sim.check.CallRecord;
import io.nowbridge.sim.check.RunHistory;
import io.nowbridge.sim.check.SessionRecord;
import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.page.PageEvents;
import io.nowbridge.sim.world.SeededRandom;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The script of one page. */
final class PageScript implements PageEvents {
  private static final List<String> COUNT = List.of("count");
  private static final List<List<String>> OTHER_FUNCTIONS =
      List.of(List.of("tool"), List.of("personal"), List.of("service", "echo"));

  final Page page;
  private final WorkloadContext context;
  private final SeededRandom random;
  private final RunHistory history;
  private final WeightedChoice<Runnable> choices;
  private @Nullable Integer count;
  private boolean wasWelcomed;

  PageScript(WorkloadContext context) {
    this.context = context;
    this.random = context.random;
    this.history = context.history;
    this.page =
        new Page(context.world, "page" + (context.pages.size() + 1), context::balance, this);
    this.choices =
        new WeightedChoice<Runnable>(random)
            .always(10, this::run)
            .maybe(3, this::write)
            .maybe(2, this::count)
            .maybe(1, () -> callElsewhere(random.pick(OTHER_FUNCTIONS)));
    context.pages.add(page);
    defineFunctions();
    page.connect();
  }

  private void defineFunctions() {
    page.define("hear", this::hear);
    page.define("ask", this::answer);
  }

  void reload() {
    if (page.id() != null) {
      history.reloaded(page.id());
    }
    page.reload();
    defineFunctions();
    count();
  }

  void act() {
    if (wasWelcomed && !page.isClosed()) {
      choices.pick().run();
    }
  }

  void leave() {
    end(SessionRecord.Ending.LEFT);
    page.close();
  }

  Future<Object> run() {
    // A hello carries the latest values, ahead of the calls that have waited for it.
    Integer written = page.isOpen() ? count : null;
    Object callback = !context.resting && random.percent(12) ? page.callback(this::answer) : null;
    return history.call(
        CallRecord.Target.EVERYWHERE,
        page.id(),
        page,
        number -> page.call(List.of("run"), number, written, callback, context.samples.padding()));
  }

  Future<Object> callElsewhere(Object target) {
    return history.call(
        CallRecord.Target.ELSEWHERE, page.id(), page, number -> page.call(target, number));
  }

  private void count() {
    count = context.samples.number();
    context.world.trace.note(page, "counts", count);
    page.set(COUNT, count);
  }

  /** Writes as a script can: into an object that it has, or to an item that an array has. */
  private void write() {
    List<String> path = context.samples.path();
    while (!canWrite(path)) {
      path = path.subList(0, path.size() - 1);
    }
    boolean inObject = page.get(path.subList(0, path.size() - 1)) instanceof Map<?, ?>;
    if (page.get(path) instanceof List<?> items && random.percent(60)) {
      int start = random.between(0, items.size());
      int removed = random.between(0, items.size() - start);
      context.world.trace.note(page, "splices", path, "at", start, "less", removed);
      page.splice(path, start, removed, List.of(context.samples.number()));
    } else if (inObject && page.get(path) != null && random.percent(25)) {
      context.world.trace.note(page, "deletes", path);
      page.delete(path);
    } else {
      Object value = context.samples.value();
      context.world.trace.note(page, "sets", path, "=", value);
      page.set(path, value);
    }
  }

  private boolean canWrite(List<String> path) {
    Object parent = page.get(path.subList(0, path.size() - 1));
    return parent instanceof Map<?, ?> || (parent instanceof List<?> && page.get(path) != null);
  }

  private Future<?> hear(MessageFields args) {
    history.heard(page, (int) args.count(0));
    return Future.succeededFuture();
  }

  private Future<?> answer(MessageFields args) {
    CallRecord call = history.runs((int) args.count(0), page, page.id());
    if (args.get(1) instanceof FunctionHandle callback) {
      use(callback);
    }
    if (random.percent(10)) {
      NowException error = new NowException("planned", "The function's own error");
      history.threw(call, error);
      return Future.failedFuture(error);
    }
    Promise<Integer> answer = Promise.promise();
    int delay = random.percent(60) ? 0 : random.spread(1, 500);
    context.world.scheduler.after(delay, () -> answer.complete(call.number()));
    return answer.future();
  }

  private void use(FunctionHandle callback) {
    boolean keeps = random.percent(40);
    if (keeps) {
      page.hold(callback, true);
    }
    context.world.scheduler.after(
        random.spread(1, 4_000),
        () -> {
          if (!context.resting) {
            callElsewhere(callback);
          }
          if (keeps && random.percent(50)) {
            page.hold(callback, false);
          }
        });
  }

  @Override
  public void welcomed(String id, boolean resumed) {
    wasWelcomed = true;
    if (resumed) {
      history.resumed(id);
    } else {
      context.clients.add(id);
      history.welcomed(page, id);
    }
  }

  @Override
  public void ready() {
    history.ready(page.id());
  }

  @Override
  public void lost() {
    end(SessionRecord.Ending.LOST);
  }

  @Override
  public void stopped(String code) {
    if (!code.equals("kicked")) {
      history.violation("G5", page + " was closed for good with " + code, page.id());
    }
    end(SessionRecord.Ending.KICKED);
  }

  private void end(SessionRecord.Ending ending) {
    if (page.id() != null) {
      history.ended(page.id(), ending);
    }
  }
}
