package io.nowbridge.impl.typed;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import com.fasterxml.jackson.core.type.TypeReference;
import com.fasterxml.jackson.databind.JavaType;
import io.nowbridge.Client;
import io.nowbridge.Remote;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.function.IntSupplier;
import org.junit.jupiter.api.Test;

class InterfaceProxiesTest implements InterfaceProxies.Target {
  interface Asks<T> {
    Future<T> ask(Client caller, String question);
  }

  interface Page extends Asks<String> {
    @Remote("print")
    void show(String format, int... numbers);

    CompletionStage<String> title();

    default void showTwice(String... formats) {
      show(formats[0]);
      show(formats[1], 1, 2);
    }
  }

  private final List<String> sent = new ArrayList<>();
  private final Page page = InterfaceProxies.create(Page.class, this);

  @Override
  public void send(Path path, Object[] args) {
    sent.add(path + Arrays.toString(args));
  }

  @Override
  public Future<?> call(Path path, Type resultType, Object[] args) {
    String type = ((JavaType) resultType).getRawClass().getSimpleName();
    return Future.succeededFuture(type + " " + path + Arrays.toString(args));
  }

  @Test
  void voidMethodsSendAndDefaultMethodsRunHere() {
    page.showTwice("a", "b");
    assertThat(sent).containsExactly("print[a]", "print[b, 1, 2]");
  }

  @Test
  void methodsThatReturnAFutureCall() {
    assertThat(page.ask(null, "why").result()).isEqualTo("String ask[why]");
    assertThat(page.title()).isCompletedWithValue("String title[]");
  }

  @Test
  void objectsMethodsStayHere() {
    assertThat(List.of(page))
        .contains(page)
        .doesNotContain(InterfaceProxies.create(Page.class, this));
    assertThat(page.hashCode()).isEqualTo(System.identityHashCode(page));
    assertThat(page.toString()).contains("Page");
    assertThat(sent).isEmpty();
  }

  @Test
  void aMethodThatWouldHaveToBlockIsRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> InterfaceProxies.create(IntSupplier.class, this))
        .withMessageEndingWith("getAsInt must return void, a Future or a CompletionStage");
  }

  @Test
  void aGatherNeedsAMapOfOutcomes() {
    Type outcomes = new TypeReference<Map<String, AsyncResult<Long>>>() {}.getType();
    assertThat(InterfaceProxies.gatheredType(outcomes).getRawClass()).isEqualTo(Long.class);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> InterfaceProxies.gatheredType(String.class))
        .withMessageContaining("Future<Map<String, AsyncResult<X>>>");
  }
}
