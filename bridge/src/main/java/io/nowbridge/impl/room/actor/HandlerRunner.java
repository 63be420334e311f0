package io.nowbridge.impl.room.actor;

import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.RoomLogic;
import io.nowbridge.RoomOptions;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.protocol.TaskRecords;
import io.nowbridge.impl.protocol.Tell;
import io.nowbridge.impl.room.common.RoomClassCheck;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.room.history.HistoryMiss;
import io.nowbridge.impl.runtime.HandlerWatchdog;
import io.nowbridge.impl.runtime.HungHandlerBlocklist;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.TraceSpan;
import io.nowbridge.impl.runtime.Tracer.Subject;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.typed.CallAdvice;
import io.nowbridge.impl.typed.MethodExposer;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.value.LogRateLimiter;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Runs the application's code for one room: each handler whole, or not at all. A handler that needs
 * posts from the store is undone, and its {@link HistoryMiss} is thrown on.
 */
final class HandlerRunner {
  private static final Logger LOG = LoggerFactory.getLogger(HandlerRunner.class);
  private static final LogRateLimiter SLOW = new LogRateLimiter();
  private static final String CONSTRUCTOR = "constructor";
  private static final String ON_JOIN = "onJoin";
  private static final String ON_LEAVE = "onLeave";
  private static final EncodedValue NOTHING = new EncodedValue(null);

  /** A handler's work and result, or else its error. */
  record Outcome(
      @Nullable HandlerTransaction work, EncodedValue value, @Nullable NowException error) {}

  private interface Body {
    @Nullable Object run(RoomLogic logic) throws Exception;
  }

  /** Those of the request that is being answered. */
  Map<String, String> traceHeaders = Map.of();

  /** While this is set, no handler runs, and each fails with it. */
  @Nullable NowException refusal;

  private final HandlerDependencies context;
  private final RoomStore.Key key;
  private final RoomType type;
  private final PersistentState content;
  private final NodeContext nodeContext;
  private final RoomValues values;
  private final FreeMemoryCheck growth;
  private final Runnable afterHistoryUse;
  private RoomImpl room;
  private @Nullable RoomLogic instance;
  private @Nullable WatchedRoomHandler lastSkipped;

  /**
   * @param afterHistoryUse runs when a handler that used the history has ended for good
   */
  HandlerRunner(HandlerDependencies context, Runnable afterHistoryUse) {
    this.context = context;
    this.key = context.key();
    this.type = context.type();
    this.content = context.content();
    this.nodeContext = context.nodeContext();
    this.values = context.values();
    this.growth = new FreeMemoryCheck(content, nodeContext.memory());
    this.afterHistoryUse = afterHistoryUse;
    this.room = new RoomImpl(context);
  }

  /** The source is the id of a page or of a room that tells; it is empty for server code. */
  Outcome call(RoomRequest.Call request, String source, @Nullable RoomMember caller) {
    Path path = request.path();
    Client client = caller == null ? null : type.clients().apply(caller);
    return run(
        new WatchedRoomHandler(key, path, source, request.number()),
        caller,
        logic -> {
          MethodExposer.Unbound function =
              path.size() == 1
                  ? MethodExposer.synchronous(logic.getClass()).get(path.key(0))
                  : null;
          if (function == null || (caller != null && function.isServerOnly())) {
            throw ErrorCodes.noSuchFunction(path);
          }
          RoomCall call = new RoomCall(values.binder(), key, request, client);
          return traced(path, logic, advised(client, it -> function.apply(it, call)));
        });
  }

  Outcome join(RoomRequest.Join request, RoomMember joiner) {
    Client client = type.clients().apply(joiner);
    Body onJoin =
        logic -> {
          logic.onJoin(new RoomCall(values.binder(), key, request, client));
          return null;
        };
    return run(
        new WatchedRoomHandler(key, ON_JOIN, joiner.id(), request.first()),
        joiner,
        logic -> traced(RoomRequest.Join.PATH, logic, advised(client, onJoin)));
  }

  Outcome leave(RoomMember member) {
    return unattended(
        ON_LEAVE, member.id(), member, logic -> logic.onLeave(type.clients().apply(member)));
  }

  Outcome alarm(String name) {
    return unattended("onAlarm", name, logic -> logic.onAlarm(name));
  }

  Outcome tick(int index) {
    return unattended("tick", index, logic -> room.ticks.get(index).handler().run());
  }

  Outcome refused(Tell.Refusal refusal) {
    Tell tell = refusal.tell();
    RoomStore.Key target = new RoomStore.Key(refusal.type(), refusal.id());
    RoomRequest.Call told = new RoomRequest.Call(0, Path.of(tell.function()), tell.args(), 0, 0);
    return unattended(
        "onRefused",
        tell.number(),
        logic -> {
          if (!RoomClassCheck.hearsRefusals(logic.getClass())) {
            LOG.warn(
                "The room %s refused the tell %s of the room %s, which has no onRefused: %s"
                    .formatted(
                        RoomErrors.name(target),
                        ErrorCodes.quote(tell.function()),
                        RoomErrors.name(key),
                        ErrorCodes.quote(refusal.why())));
          }
          logic.onRefused(new RoomCall(values.binder(), target, told, null), refusal.why());
        });
  }

  Outcome finished(TaskRecords.Result end) {
    return unattended(
        "onFinished", end.id(), logic -> logic.onFinished(new FinishedTask(end, values.binder())));
  }

  Outcome upgrade(int from) {
    Outcome outcome = unattended("onUpgrade", from, logic -> logic.onUpgrade(from));
    // Its fields may hold what the constructor read of the old state.
    instance = null;
    return outcome;
  }

  Outcome resume(Duration paused) {
    return unattended("onResume", "", logic -> logic.onResume(paused));
  }

  /** The names that members can call; none while the constructor throws. */
  List<String> functions() {
    return ticks() == null || instance == null
        ? List.of()
        : MethodExposer.synchronous(instance.getClass()).entrySet().stream()
            .filter(it -> !it.getValue().isServerOnly())
            .map(Map.Entry::getKey)
            .toList();
  }

  /** The ticks that the constructor asks for, or null if it throws. */
  @Nullable List<RoomImpl.Tick> ticks() {
    boolean made = instance != null || unattended(CONSTRUCTOR, "", logic -> {}).error == null;
    return made ? room.ticks : null;
  }

  private Body advised(@Nullable Client caller, Body handler) {
    return type.factory() instanceof CallAdvice advice
        ? logic -> advice.around(caller, () -> handler.run(logic)).call()
        : handler;
  }

  private @Nullable Object traced(Path function, RoomLogic logic, Body handler) throws Exception {
    if (traceHeaders.isEmpty()) {
      return handler.run(logic);
    }
    Subject subject = Subject.inRoom(key.type() + "." + function, key.type(), key.id(), function);
    TraceSpan span = nodeContext.tracer().receive(subject, traceHeaders);
    Runnable leaveSpan = span.enter();
    NowException error = null;
    try {
      return handler.run(logic);
    } catch (Throwable e) {
      error = e instanceof NowException known ? known : CallResults.internal();
      throw e;
    } finally {
      leaveSpan.run();
      span.end(error);
    }
  }

  private Outcome unattended(String name, Object cause, Consumer<RoomLogic> body) {
    return unattended(name, cause, null, body);
  }

  /** No caller hears of its failure, so even a NowException goes to the log. */
  private Outcome unattended(
      String name, Object cause, @Nullable RoomMember member, Consumer<RoomLogic> body) {
    Body handler =
        logic -> {
          try {
            body.accept(logic);
          } catch (NowException e) {
            throw new IllegalStateException(
                e.code() + ": " + ErrorCodes.quote("" + e.getMessage()), e);
          }
          return null;
        };
    return run(WatchedRoomHandler.unattended(key, name, cause), member, advised(null, handler));
  }

  /** A suspended handler fails as if it had thrown at once. */
  private Outcome run(WatchedRoomHandler handler, @Nullable RoomMember member, Body body) {
    if (refusal != null && !handler.name().equals(CONSTRUCTOR)) {
      return new Outcome(null, NOTHING, refusal);
    }
    WatchedRoomHandler constructor =
        instance == null ? WatchedRoomHandler.unattended(key, CONSTRUCTOR, "") : null;
    HungHandlerBlocklist suspended = nodeContext.watchdog().rooms;
    if (suspended.hasHung(handler)) {
      return skip(handler, ErrorCodes.TIMEOUT, "The handler did not return, and had no effect");
    } else if (suspended.hasSimilar(handler)) {
      return skip(
          handler, ErrorCodes.UNAVAILABLE, "An earlier run of the handler has not returned");
    } else if (constructor != null && suspended.hasHung(constructor)) {
      return skip(constructor, ErrorCodes.UNAVAILABLE, "The room's constructor does not return");
    }
    return runWatched(handler, constructor, member, body);
  }

  private Outcome skip(WatchedRoomHandler handler, String code, String message) {
    // A tick may come sixty times a second, and is logged once.
    if (!handler.equals(lastSkipped)) {
      lastSkipped = handler;
      nodeContext.watchdog().logSkipped(handler);
    }
    return new Outcome(null, NOTHING, new NowException(code, message));
  }

  /** The constructor is null if the room's object exists. */
  private Outcome runWatched(
      WatchedRoomHandler handler,
      @Nullable WatchedRoomHandler constructor,
      @Nullable RoomMember member,
      Body body) {
    HandlerWatchdog watchdog = nodeContext.watchdog();
    long startedAt = nodeContext.machine().nanoTime();
    RoomOptions options = type.options();
    HandlerTransaction work =
        new HandlerTransaction(
            content,
            member,
            options.getMaxStateSize(),
            nodeContext.options().getMaxClientBacklog() / 2);
    work.isJoin = handler.name().equals(ON_JOIN);
    HandlerWatchdog.Run run =
        watchdog.begin(watchdog.rooms, constructor != null ? constructor : handler);
    try {
      RoomLogic logic = instance;
      if (logic == null) {
        logic = construct();
        run.end();
        run = watchdog.begin(watchdog.rooms, handler);
      }
      room.scope.open(work);
      growth.beforeHandler();
      Object result = body.run(logic);
      throwIfHistoryMissing(work);
      if (result instanceof Future<?> || result instanceof CompletionStage<?>) {
        throw new IllegalStateException("A room's handler is synchronous, and returns no future");
      }
      EncodedValue encoded = result == null ? NOTHING : values.encodeAt(0, result);
      if (!content.tables.isUnused()) {
        content.views.writesAfter(work.effects, content.members.values()).forEach(work::add);
      }
      // Nobody could try onLeave again, so it is never refused.
      if (!handler.name().equals(ON_LEAVE)) {
        growth.afterHandler(work, encoded, options.getHistorySize());
      }
      work.afterCommit.replaceAll(this::watched);
      return new Outcome(work, encoded, null);
    } catch (Throwable e) {
      work.rollBack();
      instance = null;
      throwIfHistoryMissing(work);
      return new Outcome(null, NOTHING, CallResults.toError(e, describe(handler.name())));
    } finally {
      run.end();
      room.scope.shut();
      if (work.history != null && work.history.miss() == null) {
        afterHistoryUse.run();
      }
      long endedAt = nodeContext.machine().nanoTime();
      long millis = (endedAt - startedAt) / 1_000_000;
      if (millis > options.getSlowHandler() && SLOW.take(endedAt).isPresent()) {
        LOG.warn(
            handler.describe()
                + " held its thread for "
                + millis
                + " ms, and other rooms and clients waited");
      }
    }
  }

  private static void throwIfHistoryMissing(HandlerTransaction work) {
    HistoryMiss miss = work.history == null ? null : work.history.miss();
    if (miss != null) {
      throw miss;
    }
  }

  private Runnable watched(Runnable afterCommit) {
    HandlerWatchdog watchdog = nodeContext.watchdog();
    WatchedRoomHandler id = WatchedRoomHandler.unattended(key, "afterCommit", "");
    return () -> {
      HandlerWatchdog.Run run = watchdog.begin(watchdog.rooms, id);
      try {
        afterCommit.run();
      } finally {
        run.end();
      }
    };
  }

  /** Each object gets a Room of its own, so that a discarded one can do no more. */
  private RoomLogic construct() {
    room = new RoomImpl(context);
    room.scope.open(null);
    RoomLogic made = Objects.requireNonNull(type.factory().apply(room), "The factory gave null");
    var unused = MethodExposer.synchronous(made.getClass());
    instance = made;
    return made;
  }

  private String describe(Object handler) {
    return handler + " in " + key.type() + " " + key.id();
  }
}
