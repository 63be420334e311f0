package io.nowbridge.impl.node;

import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.Write;
import io.nowbridge.impl.namespace.Edit;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.session.Message;
import io.nowbridge.impl.value.Results;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Checks and applies what pages write. Used under the lock unless noted. */
final class PageWrites {
  private final Node node;

  PageWrites(Node node) {
    this.node = node;
  }

  /** The write in a message, or null if it is another kind of message. */
  static @Nullable Edit parse(Fields message) {
    return switch (message.type()) {
      case "set" -> Edit.set(message.path(2), message.get(3));
      case "del" -> Edit.delete(message.path(2));
      case "splice" ->
          new Edit(
              Edit.Kind.SPLICE,
              message.path(2),
              message.list(5),
              index(message, 3),
              index(message, 4));
      default -> null;
    };
  }

  private static int index(Fields message, int position) {
    return (int) Math.min(message.count(position), Integer.MAX_VALUE);
  }

  /** Runs the validators, without the lock, and returns the first objection. */
  @Nullable NowException validate(
      Session session, Edit write, List<Registry.Item<Hooks.OnPath>> validators) {
    if (write.path().size() + Trees.depth(write.value()) > node.options.getMaxDepth()) {
      return node.tooDeep();
    }
    for (Registry.Item<Hooks.OnPath> item : validators) {
      Path path = item.value().path();
      try {
        if (path.overlaps(write.path())) {
          item.value()
              .handler()
              .handle(new SeenWrite(session, write, () -> session.view.preview(write, path)));
        }
      } catch (RuntimeException e) {
        return Results.toError(e, "the validator of " + path);
      }
    }
    return null;
  }

  /** Returns false if the page's copy may now differ from the server's. */
  boolean write(Session session, Edit write, long seen, @Nullable NowException objection) {
    NowException refusal = objection != null ? objection : check(session, write);
    if (refusal != null) {
      refuse(session, write, refusal);
      return false;
    }
    if (!apply(session, write)) {
      return false;
    }
    tellWatchers(session, write);
    return session.mailbox == null || !session.mailbox.crosses(seen, write.path());
  }

  void refuse(Session session, Edit write, NowException refusal) {
    node.stats.countError(refusal.code());
    session.deliver(Message.of("refused", write.path(), refusal));
  }

  @Nullable NowException check(Session session, Edit write) {
    Path path = write.path();
    if (path.isReserved()) {
      return forbidden(path, "is reserved");
    }
    if (session.view.hasSharedFunctionOn(path)
        || session.state.defined.stream().anyMatch(path::overlaps)) {
      return forbidden(path, "holds a function of the server");
    }
    if (!node.options.isClientWrite() && !concernsOnlyFunctions(session, write)) {
      return forbidden(path, "is read-only, as all values are on this server");
    }
    long growth = session.view.plan(write).stream().mapToLong(session.state.own::growth).sum();
    if (growth > 0 && session.state.own.size() + growth > node.options.getMaxNamespaceSize()) {
      return new NowException(
          Errors.TOO_LARGE, "A page may hold " + node.options.getMaxNamespaceSize() + " bytes");
    }
    if (growth > 0 && !node.intake.allows(session.state.own.size() + growth)) {
      return new NowException(Errors.TOO_LARGE, "This node has no room for large values now");
    }
    return null;
  }

  private static boolean concernsOnlyFunctions(Session session, Edit write) {
    Object old = session.view.get(write.path());
    boolean replacesData =
        old != Trees.ABSENT && !Trees.onlyFunctions(session.state.own.peek(write.path()));
    return !replacesData
        && !session.view.hasValueAbove(write.path())
        && (write.kind() == Edit.Kind.DELETE || Trees.onlyFunctions(write.value()));
  }

  /** Returns false if the write no longer fits the array that it was meant for. */
  boolean apply(Session session, Edit write) {
    List<Edit> plan = session.view.plan(write);
    if (!session.view.accepts(plan)) {
      return false;
    }
    plan.forEach(session::edit);
    node.leases.hold(session, write.value());
    return true;
  }

  void tellWatchers(Session session, Edit write) {
    for (Registry.Item<Hooks.OnPath> item : session.select(node.hooks.watchers)) {
      Path path = item.value().path();
      if (path.overlaps(write.path())) {
        Write seen = new SeenWrite(session, write, () -> session.view.get(path));
        session.dispatch(item.scope().context, () -> item.value().handler().handle(seen));
      }
    }
  }

  private static NowException forbidden(Path path, String why) {
    return new NowException(Errors.FORBIDDEN, "The path " + Errors.quote(path) + " " + why);
  }

  /** Its value is worked out only if someone asks, since that costs as much as it is large. */
  private final class SeenWrite implements Write {
    private final Session session;
    private final Edit write;
    private final Supplier<@Nullable Object> value;

    SeenWrite(Session session, Edit write, Supplier<@Nullable Object> value) {
      this.session = session;
      this.write = write;
      this.value = value;
    }

    @Override
    public Client client() {
      return node.client(session.state);
    }

    @Override
    public String path() {
      return write.path().toString();
    }

    @Override
    public <T> @Nullable T value(Class<T> type) {
      return node.read(value, type);
    }
  }
}
