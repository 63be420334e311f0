package io.nowbridge.impl.room;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowException;
import io.nowbridge.Room;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class IdempotencyKeysTest extends WithRooms {
  @BeforeEach
  void offerTables() {
    register();
  }

  private Future<Object> start(String key, String function, Object... args) {
    return server.httpApiBackend().callOnce(TABLE, key, function, args);
  }

  /** Gives the result, or the code of the error. */
  private Object call(String key, String function, Object... args) {
    return await(start(key, function, args).otherwise(e -> ((NowException) e).code()));
  }

  @Test
  void aRepeatGetsTheFirstResultFromAnyOwner() {
    Future<Object> first = start("a", "add");
    Future<Object> overlapping = start("a", "add");
    assertThat(await(first)).isEqualTo(await(overlapping)).isEqualTo(1);
    assertThat(call("b", "add")).isEqualTo(2);
    crash();
    assertThat(call("a", "add")).isEqualTo(1);
    assertThat(call("c", "add")).isEqualTo(3);
  }

  @Test
  void aKeyIsStoredWithItsEffectsOrNotAtAll() {
    store.instead = commit -> new CompletableFuture<>();
    Future<Object> unsaved = start("a", "add");
    Future<Object> repeat = start("a", "add");
    machine.advance(1_000);
    assertThat(unsaved.isComplete() || repeat.isComplete()).isFalse();
    store.instead = commit -> null;
    crash();
    assertThat(call("b", "add")).isEqualTo(1);
    assertThat(call("a", "add")).isEqualTo(2);
  }

  @Test
  void anotherRequestWithTheSameKeyIsRefusedButTheOrderOfFieldsIsNoOther() {
    Map<String, Integer> fields = new LinkedHashMap<>();
    fields.put("x", 1);
    fields.put("y", 2);
    assertThat(call("a", "say", fields)).isNull();
    fields.put("x", fields.remove("x"));
    assertThat(call("a", "say", fields)).isNull();
    assertThat(call("a", "say", Map.of("x", 1))).isEqualTo("idempotency_key_reused");
    assertThat(call("a", "add")).isEqualTo("idempotency_key_reused");
    Map<?, ?> history = (Map<?, ?>) await(server.httpApiBackend().history(TABLE, 99, 9));
    assertThat((Iterable<?>) history.get("items")).hasSize(1);
  }

  @Test
  void aRefusalIsKeptAndAShortageIsNot() {
    for (String code : new String[] {"poor", "overloaded"}) {
      script =
          room -> {
            throw new NowException(code, "No");
          };
      assertThat(call(code, "run")).isEqualTo(code);
    }
    script = room -> {};
    assertThat(call("poor", "run")).isEqualTo("poor");
    assertThat(call("overloaded", "run")).isEqualTo(1);
  }

  @Test
  void aKeyOutlivesItsRoomForADayAndThenNothingIsLeft() {
    int[] runs = {0};
    script = room -> room.afterCommit(() -> runs[0]++);
    call("a", "run");
    script = Room::delete;
    call("b", "run");
    machine.advance(Duration.ofMinutes(5).toMillis());
    machine.skipWallTime(Duration.ofHours(24).minusMinutes(11).toMillis());
    machine.advance(Duration.ofMinutes(5).toMillis());
    script = room -> room.afterCommit(() -> runs[0]++);
    call("a", "run");
    assertThat(runs[0]).isEqualTo(1);

    machine.advance(Duration.ofMinutes(10).toMillis());
    assertThat(await(server.storedRooms("table", null, 9))).isEmpty();
    call("a", "run");
    assertThat(runs[0]).isEqualTo(2);
  }

  @Test
  void aFullTableRefusesNewKeysAndForgetsNone() {
    run(room -> room.set("large", "x".repeat(600_000)));
    assertThat(call("a", "add")).isEqualTo(1);
    call("b", "read");
    call("c", "read");
    assertThat(call("d", "add")).isEqualTo("overloaded");
    assertThat(call("a", "add")).isEqualTo(1);
    assertThat(await(server.room("table", "1").call("add", Integer.class))).isEqualTo(2);
  }
}
