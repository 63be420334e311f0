package io.nowbridge.impl.page;

import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.Write;
import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.app.PathHooks;
import io.nowbridge.impl.app.PerInstanceRegistry;
import io.nowbridge.impl.app.ValueConverter;
import io.nowbridge.impl.call.FunctionHandleAccess;
import io.nowbridge.impl.call.FunctionLeases;
import io.nowbridge.impl.namespace.OwnLayerEdit;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.PageMessage;
import io.nowbridge.impl.protocol.PageMessageEncoder;
import io.nowbridge.impl.protocol.SessionChange;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.session.InboundMemory;
import io.nowbridge.impl.session.Mailbox;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Checks and applies what pages write. Used under the lock unless noted. */
public final class PageWrites {
  private static final int MAX_REFUSALS = 100;
  private final NodeContext nodeContext;
  private final InboundMemory.Budget budget;
  private final Hooks hooks;
  private final ValueConverter bindings;
  private final FunctionLeases leases;
  private final FunctionHandleAccess locations;

  public PageWrites(
      NodeContext nodeContext,
      InboundMemory intake,
      Hooks hooks,
      ValueConverter bindings,
      FunctionLeases leases,
      FunctionHandleAccess locations) {
    this.nodeContext = nodeContext;
    this.budget = intake.values;
    this.hooks = hooks;
    this.bindings = bindings;
    this.leases = leases;
    this.locations = locations;
  }

  List<PerInstanceRegistry.Item<PathHooks.Hook>> validatorsOf(Session session, OwnLayerEdit write) {
    return hooks.validators.overlapping(write.path(), session.scope, session.hash());
  }

  /** Runs the validators, without the lock, and returns the first objection. */
  @Nullable NowException validate(
      Session session,
      OwnLayerEdit write,
      List<PerInstanceRegistry.Item<PathHooks.Hook>> validators) {
    assert LockAssertions.isFree();
    if (write.path().size() + Trees.depth(write.value()) > nodeContext.options().getMaxDepth()) {
      return nodeContext.settings().tooDeep();
    }
    for (PerInstanceRegistry.Item<PathHooks.Hook> item : validators) {
      Path path = item.value().path();
      try {
        Write seen =
            new SeenWrite(
                session,
                write,
                () ->
                    locations.withoutCopies(
                        session.state, path, Trees.copy(session.view.preview(write, path))));
        item.value().handler().handle(seen);
      } catch (Throwable e) {
        return CallResults.toError(e, "the validator of " + path);
      }
    }
    return null;
  }

  /** Applies or refuses a write, and notes a correction if the page's copy may now be wrong. */
  void write(Session session, PageMessage.Write message, @Nullable NowException objection) {
    OwnLayerEdit write = message.edit();
    NowException refusal = objection != null ? objection : checkAndApply(session, write);
    if (refusal != null) {
      refuse(session, write, refusal);
    } else {
      tellWatchers(session, write);
    }
    Mailbox mailbox = session.mailbox;
    if (refusal != null || (mailbox != null && mailbox.crosses(message.seen(), write.path()))) {
      session.correct(write.path().key(0));
    }
  }

  void refuse(Session session, OwnLayerEdit write, NowException refusal) {
    nodeContext.counters().countError(refusal.code());
    session.deliver(PageMessageEncoder.refused(write.path(), refusal));
  }

  private @Nullable NowException check(Session session, OwnLayerEdit write) {
    Path path = write.path();
    NowOptions options = nodeContext.options();
    if (path.isReserved()) {
      return forbidden(path, "is reserved");
    }
    if (session.view.hasSharedFunctionOn(path)
        || session.state.defined.stream().anyMatch(path::overlaps)) {
      return forbidden(path, "holds a function of the server");
    }
    if (restoresFunction(session, write)) {
      return forbidden(path, "cannot be given back a function that the server has taken away");
    }
    if (!options.isClientWrite() && !concernsOnlyFunctions(session, write)) {
      return forbidden(path, "is read-only, as all values are on this server");
    }
    long growth = session.view.plan(write).stream().mapToLong(session.state.own::growth).sum();
    long size = session.state.pageSize() + growth;
    if (growth > 0 && size > options.getMaxNamespaceSize()) {
      return new NowException(
          ErrorCodes.TOO_LARGE, "A page may hold " + options.getMaxNamespaceSize() + " bytes");
    }
    if (growth > 0 && !budget.allows(size)) {
      return budget.refuse(ErrorCodes.TOO_LARGE, "more values of pages");
    }
    return null;
  }

  private static boolean restoresFunction(Session session, OwnLayerEdit write) {
    List<Path> restored = new ArrayList<>();
    Trees.forEachHandle(
        write.path(),
        write.value(),
        (path, handle) -> {
          if (FunctionHandleAccess.isOwnHome(handle, path)
              && !handle.equals(session.state.own.peek(path))) {
            restored.add(path);
          }
        });
    return !restored.isEmpty();
  }

  private static boolean concernsOnlyFunctions(Session session, OwnLayerEdit write) {
    Object old = session.view.get(write.path());
    boolean replacesData =
        old != Trees.ABSENT && !Trees.onlyFunctions(session.state.own.peek(write.path()));
    return !replacesData
        && !session.view.hasValueAbove(write.path())
        && (write.kind() == OwnLayerEdit.Kind.DELETE || Trees.onlyFunctions(write.value()));
  }

  /** Returns the refusal, or null if the write was applied. */
  private @Nullable NowException checkAndApply(Session session, OwnLayerEdit write) {
    NowException refusal = check(session, write);
    return refusal != null ? refusal : apply(session, write);
  }

  /** Refuses only a write that no longer fits the array that it was meant for. */
  @Nullable NowException apply(Session session, OwnLayerEdit write) {
    List<OwnLayerEdit> plan = session.view.plan(write);
    if (!session.view.accepts(plan)) {
      return ErrorCodes.badArgument(
          "The write to " + ErrorCodes.quote(write.path()) + " no longer fits the server's array");
    }
    plan.forEach(edit -> session.step(new SessionChange.Edited(edit, false)));
    leases.hold(session, write.path(), write.value());
    return null;
  }

  void tellWatchers(Session session, OwnLayerEdit write) {
    for (PerInstanceRegistry.Item<PathHooks.Hook> item :
        hooks.watchers.overlapping(write.path(), session.scope, session.hash())) {
      Path path = item.value().path();
      Write seen =
          new SeenWrite(
              session,
              write,
              () -> locations.withoutCopies(session.state, path, session.view.get(path)));
      session.handlers.dispatch(item.scope().loop, () -> item.value().handler().handle(seen));
    }
  }

  private static NowException forbidden(Path path, String why) {
    return new NowException(ErrorCodes.FORBIDDEN, "The path " + ErrorCodes.quote(path) + " " + why);
  }

  /**
   * A write as validators and watchers see it. The value is copied only on request, as it may be
   * large.
   */
  private final class SeenWrite implements Write {
    private final Session session;
    private final OwnLayerEdit write;
    private final Supplier<@Nullable Object> value;

    SeenWrite(Session session, OwnLayerEdit write, Supplier<@Nullable Object> value) {
      this.session = session;
      this.write = write;
      this.value = value;
    }

    @Override
    public Client client() {
      return bindings.client(session.state);
    }

    @Override
    public String path() {
      return write.path().toString();
    }

    @Override
    public <T> @Nullable T value(Class<T> type) {
      return bindings.read(value, type);
    }
  }

  /**
   * Applies the writes of a hello; call it without the lock. Returns what is to be told of them
   * once the page has its state.
   */
  List<Runnable> writeAll(Session session, List<OwnLayerEdit> own) {
    List<Runnable> reports = new ArrayList<>();
    int refused = 0;
    for (OwnLayerEdit write : own) {
      NowException objection =
          validate(session, write, nodeContext.guard().get(() -> validatorsOf(session, write)));
      NowException refusal =
          objection != null
              ? objection
              : nodeContext.guard().get(() -> checkAndApply(session, write));
      if (refusal == null) {
        reports.add(() -> tellWatchers(session, write));
      } else if (++refused <= MAX_REFUSALS) {
        NowException told = refused < MAX_REFUSALS ? refusal : asLastReported(refusal);
        reports.add(() -> refuse(session, write, told));
      }
    }
    return reports;
  }

  private static NowException asLastReported(NowException refusal) {
    return new NowException(
        refusal.code(), refusal.getMessage() + ". Further refusals are not reported one by one");
  }
}
