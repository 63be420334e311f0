package io.nowbridge.sim.world;

import io.nowbridge.NowServer;
import io.nowbridge.impl.api.ServerImpl;
import io.nowbridge.impl.page.SocketAcceptor;
import io.nowbridge.impl.runtime.Loop;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One instance of the application: a server on a loop of its own. */
public final class SimVerticle {
  private final SimNode node;
  private final String name;
  private final Loop loop;
  private final ServerImpl server;
  private @Nullable SocketAcceptor acceptor;
  private boolean closing;

  SimVerticle(SimNode node, String name, Loop loop, ServerImpl server) {
    this.node = node;
    this.name = name;
    this.loop = loop;
    this.server = server;
  }

  public SimNode node() {
    return node;
  }

  public Loop loop() {
    return loop;
  }

  public NowServer server() {
    return server;
  }

  void listen() {
    acceptor = server.acceptor();
  }

  SocketAcceptor acceptor() {
    return Objects.requireNonNull(acceptor, "The verticle does not listen yet");
  }

  /** Whether it has started and has not been told to close. Its process may be frozen. */
  public boolean isOpen() {
    return acceptor != null && !closing && !node.host.isDead();
  }

  /** Keeps its loop from running anything for a while. The node's other loops go on. */
  public void stall(long millis) {
    ((SimLoop) loop).thread.stall(millis);
  }

  public void close() {
    if (!closing) {
      closing = true;
      loop.execute(server::close);
    }
  }

  /** Completes after a timer, on the loop of the code that calls this. */
  public Future<Void> pause(int millis) {
    Promise<Void> done = Promise.promise();
    node().host.callerLoop().schedule(millis, done::complete);
    return done.future();
  }

  @Override
  public String toString() {
    return name;
  }
}
