package io.nowbridge.impl.node;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.call.Secrets;
import io.nowbridge.impl.namespace.Edit;
import io.nowbridge.impl.session.Mailbox;
import io.nowbridge.impl.session.Message;
import io.nowbridge.impl.session.SessionState;
import io.nowbridge.impl.transport.Socket;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Fields;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Takes a new socket from its hello to a session: a new one, or the one that it resumes. */
final class Greeter {
  static final int PROTOCOL_VERSION = 1;

  private static final int MAX_ACK_BYTES = 64 * 1024;
  private static final int MAX_REFUSALS = 100;

  /** A frozen peer must not keep new clients waiting until it is declared dead. */
  private static final long MAX_READY_DELAY = 1_000;

  /** The id and secret that a client's functions are signed with. */
  record Credentials(String id, String secret) {
    static final Credentials NONE = new Credentials("", "");

    static Credentials fresh() {
      return new Credentials(Secrets.random(12), Secrets.random(18));
    }

    Credentials of(SessionState state) {
      return id.equals(state.id) ? this : new Credentials(state.id, state.secret);
    }
  }

  private final Node node;

  /** Sockets without a session, and when each must have one. */
  private final Map<Connection, Long> opening = new HashMap<>();

  Greeter(Node node) {
    this.node = node;
  }

  int openingCount() {
    return opening.size();
  }

  /**
   * Room for a socket. Whether there is room for a session shows at its hello, which may resume.
   */
  boolean hasRoom(Scope scope) {
    return !scope.closing && node.lifecycle.socketCount() < node.options.getMaxConnections();
  }

  Connection accept(Scope scope, Socket socket) {
    Connection connection = new Connection(node, scope, socket);
    boolean hasRoom = hasRoom(scope);
    scope.connections.add(connection);
    opening.put(connection, node.lock.now() + node.options.getHelloTimeout());
    if (!hasRoom) {
      connection.close(scope.closing ? Farewell.DRAINING : Farewell.FULL);
    }
    return connection;
  }

  /** The socket has a session now, or is closed. */
  void opened(Connection connection) {
    opening.remove(connection);
  }

  void allowUntil(Connection connection, long deadline) {
    opening.replace(connection, deadline);
  }

  void tick(long now) {
    opening.forEach(
        (connection, deadline) -> {
          if (now >= deadline) {
            node.lock.defer(() -> connection.close(Farewell.SILENT));
          }
        });
  }

  /** Called without the lock. {@code helloAgain} runs if the client is told to start afresh. */
  void hello(Connection connection, Fields message, Credentials fresh, Runnable helloAgain) {
    Fields hello = message.pick(1, "v", "auth", "writes", "resume");
    if (hello.count(0) != PROTOCOL_VERSION) {
      throw new NowException(
          "unsupported_version", "This server speaks protocol " + PROTOCOL_VERSION);
    }
    if (hello.get(3) != null) {
      Resumption.Request request = Resumption.Request.parse(hello, 3);
      Authentication.run(
          node,
          connection,
          hello.get(1),
          user ->
              node.lock.run(
                  () -> new Resumption(node, connection, request, user, helloAgain).start()));
      return;
    }
    List<Edit> writes = new ArrayList<>();
    if (hello.get(2) != null) {
      hello.rows(2).forEach(row -> writes.add(Edit.set(row.path(0), row.get(1))));
    }
    Authentication.run(
        node, connection, hello.get(1), user -> open(connection, fresh, user, writes));
  }

  /** Checks fresh credentials on a live socket. */
  void refresh(Connection connection, @Nullable Object auth, Runnable done) {
    Authentication.run(
        node,
        connection,
        auth,
        user ->
            node.lock.run(
                () -> {
                  done.run();
                  Session session = connection.session;
                  if (session != null && session.state.identity.equals(user.identity())) {
                    user.applyTo(session, connection);
                  } else {
                    connection.refuse(
                        new NowException(Errors.FORBIDDEN, "These are another user's credentials"));
                  }
                }));
  }

  /** Runs on the socket's context without the lock, since validators are the application's code. */
  private void open(
      Connection connection, Credentials fresh, Authentication user, List<Edit> writes) {
    List<String> headers = connection.socket.headers();
    Session session =
        node.lock.get(
            () -> {
              Session made =
                  new Session(
                      node,
                      new SessionState(
                          fresh.id, fresh.secret, user.identity(), headers, node.clock.next()));
              made.scope = connection.scope;
              user.applyTo(made, connection);
              return made;
            });
    List<Registry.Item<Hooks.OnPath>> validators =
        node.lock.get(() -> session.select(node.hooks.validators));
    List<Runnable> reports = new ArrayList<>();
    for (Edit write : writes) {
      NowException objection = node.pageWrites.validate(session, write, validators);
      node.lock.run(
          () -> {
            NowException refusal =
                objection != null ? objection : node.pageWrites.check(session, write);
            if (refusal == null && node.pageWrites.apply(session, write)) {
              reports.add(() -> node.pageWrites.tellWatchers(session, write));
            } else if (refusal != null && reports.size() < MAX_REFUSALS) {
              reports.add(() -> node.pageWrites.refuse(session, write, refusal));
            }
          });
    }
    node.lock.run(
        () -> {
          if (node.sessions.all().size() >= node.options.getMaxConnections()) {
            connection.close(Farewell.FULL);
          } else if (!connection.closed) {
            begin(connection, session);
            reports.forEach(Runnable::run);
            node.sessions.shedIfOverfull();
          }
        });
  }

  private void begin(Connection connection, Session session) {
    node.layers.everyone().functionPaths().forEach(session::giveWay);
    session.mailbox = new Mailbox(node.sessions.backlog, 0);
    node.sessions.install(session, Session.Status.ACTIVE);
    node.sessions.announce(session);
    session.refresh(null);
    session.deliver(node.heartbeats.ping());
    node.hooks.fire(true, SessionState.EVERYONE, session);
    welcome(connection, session, false, 0);
    boolean[] told = new boolean[1];
    Runnable ready =
        () -> {
          if (!told[0] && session.status == Session.Status.ACTIVE) {
            told[0] = true;
            session.deliver(Message.ready());
          }
        };
    session.whenIdle(
        () -> {
          node.whenSafe(ready);
          if (!told[0]) {
            node.lock.after(MAX_READY_DELAY, ready);
          }
        });
  }

  void welcome(Connection connection, Session session, boolean resumed, long acked) {
    NowOptions options = node.options;
    Map<String, Object> fields = new LinkedHashMap<>();
    fields.put("v", PROTOCOL_VERSION);
    fields.put("node", node.id);
    fields.put("id", session.state.id);
    fields.put("secret", session.state.secret);
    fields.put("resumed", resumed);
    fields.put("epoch", session.state.epoch);
    fields.put("received", session.state.received);
    fields.put("heartbeatTimeout", options.getHeartbeatTimeout());
    fields.put("callTimeout", options.getCallTimeout());
    fields.put("closureTimeout", options.getClosureTimeout());
    fields.put("maxMessageSize", options.getMaxMessageSize());
    fields.put("maxDepth", options.getMaxDepth());
    fields.put("maxCallbacks", options.getMaxCallbacks());
    fields.put(
        "ackBytes", Math.max(1, Math.min(MAX_ACK_BYTES, options.getMaxClientBacklog() / 16)));
    connection.attach(session, acked);
    connection.control("welcome", fields);
  }
}
