package io.nowbridge.bench.load;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.codec.http.HttpClientCodec;
import io.netty.handler.codec.http.HttpObjectAggregator;
import io.netty.handler.codec.http.websocketx.WebSocketClientProtocolConfig;
import io.netty.handler.codec.http.websocketx.WebSocketClientProtocolHandler;
import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeoutException;
import java.util.function.IntFunction;
import java.util.function.Supplier;

/**
 * The clients of one measurement, and the one thread that they all run on. The benchmark's own
 * thread drives them with {@link #await} and {@link #pause}, which throw once a client has broken.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Every failure ends up in the future "broken".
public final class ClientPool<C extends Client> implements AutoCloseable {
  /** Below every system's accept backlog, so that no connection waits for a retransmitted SYN. */
  private static final int OPENING_AT_ONCE = 100;

  private static final Duration PATIENCE = Duration.ofMinutes(2);

  private final EventLoopGroup loop =
      new MultiThreadIoEventLoopGroup(
          1, Epoll.isAvailable() ? EpollIoHandler.newFactory() : NioIoHandler.newFactory());
  private final CompletableFuture<Void> broken = new CompletableFuture<>();
  private final Set<C> connected = new HashSet<>();
  private final List<Integer> ports;
  private final Supplier<C> newClient;

  public ClientPool(List<Integer> ports, Supplier<C> newClient) {
    this.ports = ports;
    this.newClient = newClient;
  }

  /** Connects clients to the nodes in turn, and returns when all are ready. */
  public List<C> connect(int count) {
    List<C> clients = new ArrayList<>();
    forEach(
        "connecting",
        count,
        OPENING_AT_ONCE,
        index -> {
          C client = open(index);
          client.broken().whenComplete((none, failure) -> broken.completeExceptionally(failure));
          clients.add(client);
          return client.ready();
        });
    return clients;
  }

  /**
   * Starts to connect one client, whose failure is left to the caller. Call on the pool's thread.
   */
  public C open(int index) {
    return open(newClient.get(), ports.get(index % ports.size()));
  }

  C open(C client, int port) {
    WebSocketClientProtocolConfig webSocket =
        WebSocketClientProtocolConfig.newBuilder()
            .webSocketUri("ws://127.0.0.1:" + port + client.path())
            .generateOriginHeader(false)
            .withUTF8Validator(false)
            .maxFramePayloadLength(Integer.MAX_VALUE)
            .handshakeTimeoutMillis(PATIENCE.toMillis())
            .forceCloseTimeoutMillis(1_000)
            .build();
    ChannelFuture connecting =
        new Bootstrap()
            .group(loop)
            .channel(Epoll.isAvailable() ? EpollSocketChannel.class : NioSocketChannel.class)
            .option(ChannelOption.TCP_NODELAY, true)
            .handler(
                new ChannelInitializer<>() {
                  @Override
                  protected void initChannel(Channel channel) {
                    channel
                        .pipeline()
                        .addLast(
                            new HttpClientCodec(),
                            new HttpObjectAggregator(8_192),
                            new WebSocketClientProtocolHandler(webSocket),
                            client);
                  }
                })
            .connect(InetAddress.getLoopbackAddress(), port);
    connecting.addListener(
        result -> {
          if (result.isSuccess()) {
            connected.add(client);
            connecting.channel().closeFuture().addListener(closed -> connected.remove(client));
          } else {
            client.fail(String.valueOf(result.cause()));
          }
        });
    return client;
  }

  /** Runs a step for each index below the count, with a bound on how many are unfinished. */
  public void forEach(String what, int count, int atOnce, IntFunction<CompletableFuture<?>> step) {
    await(what, () -> new Steps(count, step).start(atOnce));
  }

  /** Runs a task on the pool's thread and waits for its future. */
  public <T> T await(String what, Supplier<CompletableFuture<T>> task) {
    CompletableFuture<T> result = CompletableFuture.supplyAsync(task, loop).thenCompose(f -> f);
    if (!waitFor(CompletableFuture.anyOf(broken, result), PATIENCE)) {
      throw new IllegalStateException("Gave up " + what + " after " + PATIENCE.toSeconds() + " s");
    }
    return result.join();
  }

  /** Computes a value on the pool's thread. */
  public <T> T ask(Supplier<T> question) {
    return await(
        "waiting for the load generator", () -> CompletableFuture.completedFuture(question.get()));
  }

  /** Runs an action on the pool's thread, and returns when it has run. */
  public void run(Runnable action) {
    ask(
        () -> {
          action.run();
          return true;
        });
  }

  /** Lets the clients work for some time. */
  public void pause(Duration time) {
    waitFor(broken, time);
  }

  /** The thread that clients must be used on. */
  public Executor thread() {
    return loop;
  }

  public void schedule(Runnable action, long delayNanos) {
    loop.schedule(action, delayNanos, NANOSECONDS);
  }

  private static boolean waitFor(CompletableFuture<?> future, Duration time) {
    try {
      future.get(time.toNanos(), NANOSECONDS);
      return true;
    } catch (TimeoutException e) {
      return false;
    } catch (ExecutionException e) {
      throw e.getCause() instanceof IllegalStateException cause
          ? cause
          : new IllegalStateException(e.getCause());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException("Interrupted", e);
    }
  }

  @Override
  public void close() {
    loop.submit(() -> List.copyOf(connected).forEach(Client::leave)).awaitUninterruptibly();
    loop.shutdownGracefully(0, 10, SECONDS).awaitUninterruptibly();
  }

  /** Numbered steps, of which each one that ends starts the next. */
  private final class Steps {
    private final CompletableFuture<Void> done = new CompletableFuture<>();
    private final int count;
    private final IntFunction<CompletableFuture<?>> step;
    private int started;
    private int finished;

    Steps(int count, IntFunction<CompletableFuture<?>> step) {
      this.count = count;
      this.step = step;
    }

    CompletableFuture<Void> start(int atOnce) {
      for (int i = 0; i < atOnce; i++) {
        startNext();
      }
      return done;
    }

    private void startNext() {
      if (finished == count) {
        done.complete(null);
      } else if (started < count) {
        step.apply(started++)
            .thenRunAsync(
                () -> {
                  finished++;
                  startNext();
                },
                loop)
            .whenComplete(
                (none, failure) -> {
                  if (failure != null) {
                    done.completeExceptionally(failure);
                  }
                });
      }
    }
  }
}
