package io.nowbridge.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.RoomLogic;
import io.vertx.core.Future;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.beans.factory.InitializingBean;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.ApplicationRunner;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Lazy;
import org.springframework.core.env.Environment;
import org.springframework.transaction.annotation.Transactional;

/** What must be in place before the port opens, and what must outlast it. */
class LifecycleTest extends WithSpring {
  private static final String WARNINGS = "logging.level.io.nowbridge.spring=warn";

  private final PrintStream console = System.out;
  private final ByteArrayOutputStream log = new ByteArrayOutputStream();

  @BeforeEach
  void captureLog() {
    System.setOut(new PrintStream(log, true, UTF_8));
  }

  @AfterEach
  void restoreConsole() {
    System.setOut(console);
  }

  static NowServer guard(NowServer server) {
    return server.authenticate(hello -> Future.failedFuture(new NowException("who", "Who?")));
  }

  static class InConstructor {
    InConstructor(NowServer server) {
      guard(server);
    }
  }

  @Lazy
  static class FromField implements InitializingBean {
    @Autowired ObjectProvider<NowServer> server;

    @Override
    public void afterPropertiesSet() {
      guard(server.getObject());
    }
  }

  static class FromContext {
    FromContext(ApplicationContext spring) {
      guard(spring.getBean(NowServer.class));
    }
  }

  static class ThroughAnotherBean {
    record Holder(NowServer server) {}

    @Bean
    Holder holder(NowServer server) {
      return new Holder(server);
    }

    @Bean
    Object guarded(Holder holder) {
      return guard(holder.server()).nodeId();
    }
  }

  static class Unrelated {
    Unrelated(Environment environment) {
      throw new AssertionError("This bean should have stayed lazy");
    }
  }

  @ParameterizedTest
  @ValueSource(
      classes = {InConstructor.class, FromField.class, FromContext.class, ThroughAnotherBean.class})
  void aLazyBeanStillGuardsThePort(Class<?> bean) {
    ConfigurableApplicationContext app =
        start(List.of(bean, Unrelated.class), "spring.main.lazy-initialization=true", WARNINGS);
    assertThatThrownBy(() -> connect(app)).hasMessage("Who?");
    assertThat(log.toString(UTF_8)).doesNotContain("NowServer.authenticate");
  }

  static class TooLate {
    @Bean
    ApplicationRunner guardLater(NowServer server) {
      return arguments -> guard(server);
    }
  }

  @Test
  void aPortThatOpensUnguardedBesideSpringSecurityIsWarnedOf() {
    start(List.of(TooLate.class), WARNINGS);
    assertThat(log.toString(UTF_8))
        .contains("Spring Security does not guard NowBridge's port", "NowServer.authenticate")
        .contains("authenticate was called after the port had opened");
  }

  @RoomType(name = "till")
  static class Till implements RoomLogic {
    @Override
    public void onJoin(Call join) {}

    @Remote
    @Transactional
    public String ring() {
      return "rung";
    }
  }

  @Test
  void aTransactionalRoomIsWarnedOf() {
    start(List.of(Till.class), WARNINGS);
    assertThat(log.toString(UTF_8)).contains("Till is @Transactional", "room.afterCommit");
  }

  /** Calls a room as it starts and as it stops, in the phase that a property gives. */
  static class Caller implements SmartLifecycle {
    final List<Future<String>> calls = new CopyOnWriteArrayList<>();
    private final NowServer server;
    private final int phase;

    Caller(NowServer server, Environment environment) {
      this.server = server;
      this.phase = environment.getRequiredProperty("phase", Integer.class);
    }

    @Override
    public void start() {
      Future<String> call =
          server.room("till", "1").withTimeout(Duration.ofSeconds(10)).call("ring", String.class);
      calls.add(call);
      call.otherwiseEmpty().await();
    }

    @Override
    public void stop() {
      start();
    }

    @Override
    public boolean isRunning() {
      return calls.size() == 1;
    }

    @Override
    public int getPhase() {
      return phase;
    }
  }

  /** The phases are those of Boot's web server, and of Spring's executors and schedulers. */
  @ParameterizedTest
  @ValueSource(ints = {SmartLifecycle.DEFAULT_PHASE - 2048, Integer.MAX_VALUE / 2})
  void roomsAnswerForAsLongAsRequestsAndTasksRun(int phase) {
    ConfigurableApplicationContext app = start(List.of(Till.class, Caller.class), "phase=" + phase);
    Caller caller = app.getBean(Caller.class);
    app.close();
    assertThat(caller.calls).map(Future::result).containsExactly("rung", "rung");
  }
}
