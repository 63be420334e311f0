package io.nowbridge.sim.world;

import io.nowbridge.NowServer;
import io.nowbridge.impl.api.ServerImpl;
import io.nowbridge.impl.page.SocketAcceptor;
import io.nowbridge.impl.runtime.Loop;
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
    ((SimLoop) loop).lane.stall(millis);
  }

  public void close() {
    if (!closing) {
      closing = true;
      loop.execute(server::close);
    }
  }

  @Override
  public String toString() {
    return name;
  }
}
