package io.nowbridge.sim.world;

import io.nowbridge.impl.page.Socket;
import io.nowbridge.impl.page.SocketAcceptor;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A connection between a page and a verticle. Either end may miss that it has been cut. */
public final class SimSocket {
  /** The page's end. */
  public interface Listener {
    void opened();

    void received(byte[] data);

    void closed();

    /** Those of the opening request: names and values in turn. */
    default List<String> headers() {
      return List.of();
    }
  }

  /** What the kernel takes at once. A write past it completes when the page has read it. */
  private static final int SEND_BUFFER = 32 * 1024;

  private static final int MAX_FRAME = 48_000;

  private final SimWorld world;
  private final SimVerticle verticle;
  private final Listener page;
  private final TcpStream up;
  private final TcpStream down;
  private final ServerEnd server = new ServerEnd();

  /** Requests of the XHR transports arrive on other threads than the verticle's. */
  private final Consumer<Runnable> serverThread;

  private long lastArrivalWrittenAt;

  public SimSocket(SimWorld world, SimVerticle verticle, Listener page) {
    this.world = world;
    this.verticle = verticle;
    this.page = page;
    this.up = new TcpStream(world);
    this.down = new TcpStream(world);
    SimHost host = verticle.node().host;
    this.serverThread = world.random.percent(25) ? host.background::add : verticle.loop()::execute;
    if (host.isDead()) {
      carry(down, 0, page::closed);
    } else {
      verticle.node().sockets.add(this);
      toServer(0, server::accept);
    }
  }

  /** A socket that its page has given up, so that nobody reads what comes back. */
  public static SimSocket unread(SimWorld world, SimVerticle verticle) {
    return new SimSocket(
        world,
        verticle,
        new Listener() {
          @Override
          public void opened() {}

          @Override
          public void received(byte[] data) {}

          @Override
          public void closed() {}

          @Override
          public String toString() {
            return "nobody";
          }
        });
  }

  public SimNode node() {
    return verticle.node();
  }

  /** When the server wrote what has last reached the page, in microseconds. */
  public long lastArrivalWrittenAt() {
    return lastArrivalWrittenAt;
  }

  public void send(byte[] data) {
    world.trace.bytes(page, node(), data);
    for (int from = 0, to; from < data.length; from = to) {
      int size = world.random.percent(5) ? world.random.between(1, data.length) : data.length;
      to = Math.min(data.length, from + Math.min(size, MAX_FRAME));
      Buffer frame = Buffer.buffer(Arrays.copyOfRange(data, from, to));
      toServer(frame.length(), () -> server.receive(frame));
    }
  }

  /** The page closes it, after what it has sent. */
  public void close() {
    down.sever();
    toServer(0, server::closed);
  }

  /** Loses what is on its way. An end that is not told has to notice the silence. */
  public void cut(boolean tellPage, boolean tellServer) {
    up.sever();
    down.sever();
    if (tellPage) {
      world.scheduler.after(world.random.below(5), page::closed);
    }
    if (tellServer) {
      world.scheduler.after(world.random.below(5), () -> serverThread.accept(server::closed));
    }
  }

  /** Holds up one direction for a while. */
  public void stall(boolean towardsPage, long millis) {
    (towardsPage ? down : up).stall(millis);
  }

  private void toServer(int bytes, Runnable event) {
    carry(up, bytes, () -> serverThread.accept(event));
  }

  private void carry(TcpStream stream, int bytes, Runnable arrival) {
    stream.carry(
        bytes, world.faultRates.pageBytesPerMilli, world.faultRates.pageLatencyMicros, arrival);
  }

  private final class ServerEnd implements Socket {
    private final ArrayDeque<Buffer> unread = new ArrayDeque<>();
    private final List<Promise<Void>> unwritten = new ArrayList<>();
    private Socket.@Nullable Listener listener;
    private int inFlight;
    private boolean paused;
    private boolean closed;

    void accept() {
      SocketAcceptor acceptor = verticle.acceptor();
      if (acceptor.hasRoom()) {
        carry(down, 0, page::opened);
        listener = acceptor.accept(this);
      } else {
        close();
      }
    }

    void receive(Buffer frame) {
      unread.add(frame);
      read();
    }

    private void read() {
      while (listener != null && !paused && !closed && !unread.isEmpty()) {
        listener.received(unread.remove());
      }
    }

    void closed() {
      if (!closed) {
        closed = true;
        List.copyOf(unwritten).forEach(write -> write.tryFail("The socket is closed"));
        if (listener != null) {
          listener.closed();
        }
      }
    }

    @Override
    public Future<Void> write(byte[] bytes) {
      if (closed) {
        return Future.failedFuture("The socket is closed");
      }
      Promise<Void> written = Promise.promise();
      long writtenAt = world.scheduler.micros();
      inFlight += bytes.length;
      if (inFlight <= SEND_BUFFER) {
        written.complete();
      } else {
        unwritten.add(written);
      }
      carry(
          down,
          bytes.length,
          () -> {
            inFlight -= bytes.length;
            if (unwritten.remove(written)) {
              serverThread.accept(written::tryComplete);
            }
            world.trace.bytes(node(), page, bytes);
            lastArrivalWrittenAt = writtenAt;
            page.received(bytes);
          });
      return written.future();
    }

    @Override
    public void close() {
      carry(down, 0, page::closed);
      serverThread.accept(this::closed);
    }

    @Override
    public void pause() {
      paused = true;
    }

    @Override
    public void resume() {
      paused = false;
      serverThread.accept(this::read);
    }

    @Override
    public List<String> headers() {
      return page.headers();
    }

    @Override
    public io.vertx.ext.web.@Nullable Session webSession() {
      return null;
    }

    @Override
    public io.vertx.ext.auth.@Nullable User webUser() {
      return null;
    }
  }
}
