package io.nowbridge.system.model;

import io.nowbridge.Client;
import io.nowbridge.Namespace;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.system.Operations;
import io.vertx.core.AsyncResult;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonObject;
import java.math.BigInteger;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** Annotated objects and typed proxies, for the tests of the typed Java API. */
public final class TypedApi {
  public record Item(String name, int quantity) {}

  public record Receipt(String customer, int total) {}

  @SuppressWarnings("ArrayRecordComponent") // Binding to byte[] is what is tested.
  public record Sample(Instant time, byte[] bytes, long wide, BigInteger huge, double ratio) {}

  public interface Adder {
    int add(int left, int right);
  }

  public interface Page {
    void show(Item item);

    Future<Item> favourite();
  }

  public interface Audience {
    void show(Item item);

    Future<Map<String, AsyncResult<Item>>> favourite();
  }

  public static final class Calculator implements Adder {
    @Override
    public int add(int left, int right) {
      return left + right;
    }

    public int subtract(int left, int right) {
      return left - right;
    }
  }

  @Remote
  public Receipt order(Client customer, List<Item> items) {
    return new Receipt(customer.id(), items.stream().mapToInt(Item::quantity).sum());
  }

  @Remote("later")
  public Future<String> viaFuture(String text) {
    return Future.succeededFuture(text);
  }

  @Remote
  public CompletionStage<String> elsewhere(String text) {
    return CompletableFuture.supplyAsync(() -> text);
  }

  @Remote(blocking = true)
  public boolean onWorker() {
    return Context.isOnWorkerThread();
  }

  @Remote
  public Sample advance(Sample sample, Buffer suffix) {
    return new Sample(
        sample.time().plusSeconds(1),
        Buffer.buffer(sample.bytes()).appendBuffer(suffix).getBytes(),
        sample.wide() + 1,
        sample.huge().add(BigInteger.ONE),
        -sample.ratio());
  }

  public String unmarked() {
    return "private";
  }

  static Future<?> expose(NowServer server, Operations operations) {
    Item tea = new Item("tea", 2);
    operations.add(
        "typedClient",
        op -> {
          Page page = op.clientNow().as(Page.class);
          page.show(tea);
          return page.favourite().map(Item::quantity);
        });
    operations.add(
        "typedGroup",
        op -> {
          Audience audience = op.groupNow().as(Audience.class);
          audience.show(tea);
          return audience.favourite().map(TypedApi::quantities);
        });
    Namespace now = server.everyone().now();
    return Future.all(
        now.expose("shop", new TypedApi()), now.expose("maths", Adder.class, new Calculator()));
  }

  private static JsonObject quantities(Map<String, AsyncResult<Item>> favourites) {
    JsonObject byId = new JsonObject();
    favourites.forEach((id, favourite) -> byId.put(id, favourite.result().quantity()));
    return byId;
  }
}
