package io.nowbridge.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.Call;
import io.nowbridge.Counter;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.NowOptions;
import io.nowbridge.Remote;
import io.vertx.core.Deployable;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.eventbus.MessageConsumer;
import io.vertx.core.file.AsyncFile;
import io.vertx.core.file.OpenOptions;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpClientRequest;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.streams.ReadStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Flow;
import java.util.concurrent.SubmissionPublisher;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Streams from a real server to a Java client. */
@SuppressWarnings("UnusedMethod") // Called by reflection.
class StreamsTest extends WithServer {
  private final List<Object> items = new CopyOnWriteArrayList<>();
  private final List<String> cancelled = new CopyOnWriteArrayList<>();

  record Point(int x) {}

  interface Points {
    Future<ReadStream<Point>> points(int count);
  }

  @Test
  void aTypedStreamArrivesWholeAndIsNotCancelled() {
    await(
        server
            .everyone()
            .now()
            .expose(
                new Object() {
                  @Remote
                  Flow.Publisher<Point> points(Call call, int count) {
                    call.onCancel(() -> cancelled.add("points"));
                    return new Counter<>(count, Point::new);
                  }
                }));
    Points points = connected().now().as(Points.class);

    await(readAll(await(points.points(0))));
    await(readAll(await(points.points(2_000))));

    assertThat(items).isEqualTo(IntStream.range(0, 2_000).mapToObj(Point::new).toList());
    assertThat(cancelled).isEmpty();
  }

  @Test
  void aPausedReaderHoldsTheProducerBackAndOutlastsTheClosureTimeout() {
    Counter<Integer> counter = Counter.upTo(5_000);
    Counter<Integer> unread = Counter.upTo(5_000);
    NowClient client = connected();
    ReadStream<?> stream = open(client, call -> counter).pause();
    Future<Void> ended = readAll(stream);
    stream.fetch(1);
    eventually(() -> assertThat(items).hasSize(1));

    open(client, call -> unread);
    eventually(() -> assertThat(unread.cancels).hasValue(1));

    assertThat(counter.produced).hasValueLessThanOrEqualTo(512);
    stream.resume();
    await(ended);
    assertThat(items).isEqualTo(numbers(5_000));
  }

  @Test
  void largeItemsAreReadAheadByTheirSize() {
    Counter<String> counter = new Counter<>(20, n -> "x".repeat(MAX_MESSAGE_SIZE - 2));
    NowClient client = connected();
    ReadStream<?> stream = open(client, call -> counter);
    await(client.now().call("echo", Object.class));

    assertThat(counter.produced).hasValue(1);
    await(readAll(stream));
    assertThat(items).hasSize(20);
  }

  @Test
  void nothingIsLostOrRepeatedWhenTheLinkIsCut() {
    ReadStream<?> stream = open(connected(), call -> Counter.upTo(5_000));
    Future<Void> ended = readAll(stream);
    stream.handler(
        item -> {
          items.add(item);
          if (items.size() % 1_000 == 500) {
            proxy.cut();
          }
        });

    await(ended);

    assertThat(items).isEqualTo(numbers(5_000));
    assertThat(events).contains("reconnect true");
  }

  @Test
  void aQuietStreamOutlastsTheCallTimeout() {
    start(new NowOptions().setName("hasty").setCallTimeout(1_000));
    await(server.everyone().now().define("hang", call -> Promise.promise().future()));
    NowClient client = connected();
    SubmissionPublisher<String> news = new SubmissionPublisher<>();
    Future<Void> ended = readAll(open(client, call -> news));

    assertThat(failure(client.now().call("hang", Void.class)).code()).isEqualTo("timeout");
    news.submit("late");
    news.close();

    await(ended);
    assertThat(items).containsExactly("late");
  }

  @Test
  void anErrorComesAfterTheItemsAndIsNotTakenForOneOfTheLink() {
    Counter<Integer> counter =
        new Counter<>(
            9,
            n -> {
              if (n == 3) {
                throw new NowException("timeout", "The database is slow");
              }
              return n;
            });

    assertThat(failure(readAll(open(connected(), call -> counter))))
        .hasMessage("The database is slow");
    assertThat(items).isEqualTo(numbers(3));
  }

  @Test
  void anItemThatCannotBeSentEndsTheStreamAndCancelsItsProducer() {
    Counter<String> counter = new Counter<>(9, n -> "x".repeat(n * MAX_MESSAGE_SIZE));

    assertThat(failure(readAll(open(connected(), call -> counter))).code()).isEqualTo("too_large");
    assertThat(items).containsExactly("");
    eventually(() -> assertThat(counter.cancels).hasValue(1));
  }

  @Test
  void aProducerThatIgnoresDemandFailsLoudly() {
    Flow.Publisher<Integer> flood = subscriber -> numbers(2_000).forEach(subscriber::onNext);

    assertThat(failure(readAll(open(connected(), call -> flood))).code()).isEqualTo("overloaded");
    assertThat(items).isNotEmpty().isEqualTo(numbers(items.size()));
  }

  @Test
  void aFileIsSentAndClosed(@TempDir Path folder) throws Exception {
    byte[] content = new byte[1_000_000];
    new Random(1).nextBytes(content);
    String name = Files.write(folder.resolve("file"), content).toString();
    Future<AsyncFile> file = vertx.fileSystem().open(name, new OpenOptions());

    await(readAll(open(connected(), call -> file)));

    Buffer received = Buffer.buffer();
    items.forEach(chunk -> received.appendBytes((byte[]) chunk));
    assertThat(received.getBytes()).isEqualTo(content);
    eventually(() -> assertThatThrownBy(file.result()::flush).hasMessageContaining("closed"));
  }

  @Test
  void takingTheHandlerAwayCancelsAndUnregistersAConsumer() {
    MessageConsumer<String> consumer = vertx.eventBus().consumer("news");
    ReadStream<?> stream =
        open(
            connected(),
            call -> {
              call.onCancel(() -> cancelled.add("news " + call.isCancelled()));
              return consumer.bodyStream();
            });
    stream.handler(items::add);
    vertx.eventBus().publish("news", "first");
    eventually(() -> assertThat(items).containsExactly("first"));

    stream.handler(null);

    eventually(() -> assertThat(cancelled).containsExactly("news true"));
    eventually(() -> assertThat(consumer.isRegistered()).isFalse());
  }

  @Test
  void cancellingAnHttpResponseFreesItsConnection() {
    int port =
        await(
                vertx
                    .createHttpServer()
                    .requestHandler(
                        request ->
                            request
                                .response()
                                .closeHandler(v -> cancelled.add("upstream"))
                                .setChunked(true)
                                .write("x"))
                    .listen(0, "127.0.0.1"))
            .actualPort();
    HttpClient http = vertx.createHttpClient();
    NowFunction fetch =
        call ->
            http.request(HttpMethod.GET, port, "127.0.0.1", "/").compose(HttpClientRequest::send);
    ReadStream<?> stream = open(connected(), fetch).handler(items::add);
    eventually(() -> assertThat(items).hasSize(1));

    stream.handler(null);

    eventually(() -> assertThat(cancelled).containsExactly("upstream"));
  }

  @Test
  void aClientHasAHundredStreamsWhichEndWithItsSession() {
    start(new NowOptions().setName("patient"));
    List<Counter<Integer>> counters = new CopyOnWriteArrayList<>();
    NowClient client = connected();
    NowFunction endless =
        call -> {
          counters.add(Counter.upTo(Integer.MAX_VALUE));
          return counters.get(counters.size() - 1);
        };
    List<ReadStream<?>> streams = new ArrayList<>(List.of(open(client, endless)));
    while (streams.size() < 100) {
      streams.add(await(client.now().call("stream", ReadStream.class)));
    }

    assertThat(failure(client.now().call("stream", ReadStream.class)).code())
        .isEqualTo("too_many_streams");
    eventually(() -> assertThat(counters.get(100).cancels).hasValue(1));
    streams.get(0).handler(null);
    await(client.now().call("stream", ReadStream.class));

    await(client.close());
    eventually(() -> assertThat(counters).allMatch(counter -> counter.cancels.get() == 1));
  }

  @Test
  void aPassedDeadlineCancelsACallAndTheStreamThatComesLate() {
    start(new NowOptions().setName("hasty").setCallTimeout(1_000));
    Counter<Integer> late = Counter.upTo(9);
    NowFunction slow = call -> Future.future(result -> call.onCancel(() -> result.complete(late)));
    await(server.everyone().now().define("slow", slow));

    assertThat(failure(connected().now().call("slow", Object.class)).code()).isEqualTo("timeout");
    eventually(() -> assertThat(late.cancels).hasValue(1));
  }

  @Test
  void interceptorsSeeTheCallAndNotTheReads() {
    List<String> seen = new CopyOnWriteArrayList<>();
    server.intercept(
        (call, next) -> {
          seen.add(call.path());
          return next.get();
        });

    await(readAll(open(connected(), call -> Counter.upTo(1_000))));

    assertThat(items).hasSize(1_000);
    assertThat(seen).containsExactly("stream");
  }

  @Test
  void aStreamInsideAValueAndAValueForAStreamAreRefused() {
    await(server.everyone().now().define("nested", call -> Map.of("rows", Counter.upTo(1))));
    NowClient client = connected();

    assertThat(failure(client.now().call("nested", Object.class)))
        .hasMessageContaining("A stream that is not the whole result");
    assertThat(failure(client.now().call("echo", ReadStream.class, List.of(1))))
        .hasMessageContaining("Expected a stream");
  }

  @Test
  void undeployingAVerticleEndsItsStreams() {
    SubmissionPublisher<String> news = new SubmissionPublisher<>();
    Deployable verticle = context -> server.everyone().now().define("news", call -> news);
    String deployment = await(vertx.deployVerticle(verticle));
    ReadStream<?> stream = await(connected().now().call("news", ReadStream.class));
    Future<Void> ended = readAll(stream);
    news.submit("first");
    eventually(() -> assertThat(items).containsExactly("first"));

    await(vertx.undeploy(deployment));

    assertThat(failure(ended).code()).isEqualTo("expired");
    eventually(() -> assertThat(news.hasSubscribers()).isFalse());
  }

  @Test
  void serverCodeReadsTheStreamOfABlockingServiceAndPassesItOn() {
    Object service =
        new Object() {
          @Remote(blocking = true)
          Flow.Publisher<Integer> count() {
            return Counter.upTo(1_000);
          }
        };
    await(server.publish("numbers@1.0.0", service));

    await(
        readAll(
            open(connected(), call -> server.service("numbers").call("count", ReadStream.class))));

    assertThat(items).isEqualTo(numbers(1_000));
  }

  private ReadStream<?> open(NowClient client, NowFunction function) {
    await(server.everyone().now().define("stream", function));
    return await(client.now().call("stream", ReadStream.class));
  }

  private Future<Void> readAll(ReadStream<?> stream) {
    Promise<Void> ended = Promise.promise();
    stream.exceptionHandler(ended::fail).endHandler(ended::complete).handler(items::add);
    return ended.future();
  }

  private static List<Integer> numbers(int count) {
    return IntStream.range(0, count).boxed().toList();
  }
}
