package io.nowbridge.impl.call;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Group;
import io.nowbridge.Namespace;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.NowOptions;
import io.nowbridge.RemoteFunction;
import io.nowbridge.Write;
import io.nowbridge.support.WithPages;
import io.vertx.core.Handler;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Functions that the server has put into a namespace, and each way for a page to reach them. */
class StoredFunctionsTest extends WithPages {
  private static final String PATH = "admin.personal";

  private final AtomicInteger runs = new AtomicInteger();
  private final NowFunction counted = call -> runs.incrementAndGet();
  private volatile boolean adminsOnly;
  private Page page;

  enum Place {
    DEFINED_ON_THE_CLIENT,
    DEFINED_ON_EACH_MEMBER,
    SET_ON_THE_CLIENT,
    SET_ON_A_GROUP,
    SET_ON_A_GROUP_INSIDE_AN_OBJECT
  }

  @BeforeEach
  void joinTheStaff() throws Exception {
    start(new NowOptions().setClosureTimeout(500));
    Namespace everyone = server.everyone().now();
    await(everyone.define("callBack", call -> call.callback(0).call(Object.class)));
    await(everyone.define("callMine", call -> call.client().now().call("copy", Object.class)));
    page = page();
    await(staff().add(page.id()));
  }

  @AfterEach
  void removeTheStaff() throws Exception {
    await(server.removeGroup("staff"));
  }

  private Group staff() {
    return server.group("staff");
  }

  /**
   * Stores the function, and gives it as the page has it, having copied it to a path of its own.
   */
  private RemoteFunction store(Place place) throws Exception {
    await(
        switch (place) {
          case DEFINED_ON_THE_CLIENT -> serverSide(page).now().define(PATH, counted);
          case DEFINED_ON_EACH_MEMBER -> staff().exclude("nobody").now().define(PATH, counted);
          case SET_ON_THE_CLIENT -> serverSide(page).now().set(PATH, counted);
          case SET_ON_A_GROUP -> staff().now().set(PATH, counted);
          case SET_ON_A_GROUP_INSIDE_AN_OBJECT ->
              staff().now().set("admin", Map.of("personal", counted));
        });
    page.roundTrip();
    RemoteFunction kept = page.client().now().get(PATH, RemoteFunction.class).keep();
    page.write("copy", kept);
    return kept;
  }

  private void expectEveryWayTo(RemoteFunction kept, String expected) throws Exception {
    int before = runs.get();

    assertThat(outcome(page.call(PATH))).as("by its path").isEqualTo(expected);
    assertThat(outcome(kept.call(Object.class))).as("by its handle").isEqualTo(expected);
    assertThat(outcome(page.call("copy"))).as("through a copy").isEqualTo(expected);
    assertThat(outcome(page.call("callBack", kept))).as("as a callback").isEqualTo(expected);
    assertThat(runs).hasValue(before + (expected.equals("ok") ? 4 : 0));
  }

  /** The server's own calls pass no interceptor, so a page must not be able to steer them. */
  private void expectNoWayThroughTheServer() throws Exception {
    int before = runs.get();

    assertThat(outcome(page.call("callMine"))).isEqualTo("no_such_function");
    assertThat(serverSide(page).now().get("copy", RemoteFunction.class)).isNull();
    assertThat(runs).hasValue(before);
  }

  @ParameterizedTest
  @EnumSource(Place.class)
  void anInterceptorSeesThePathHoweverThePageReachesTheFunction(Place place) throws Exception {
    server.intercept(
        (call, next) -> {
          if (adminsOnly && call.path().startsWith("admin.")) {
            throw new NowException("admins_only", "Admins only");
          }
          return next.get();
        });
    RemoteFunction kept = store(place);
    expectEveryWayTo(kept, "ok");

    adminsOnly = true;

    expectEveryWayTo(kept, "admins_only");
    expectNoWayThroughTheServer();
  }

  @ParameterizedTest
  @EnumSource(names = {"SET_ON_THE_CLIENT", "SET_ON_A_GROUP"})
  void serverCodeReadsAFunctionWhereItStandsButNotWhereThePageCopiedIt(Place place)
      throws Exception {
    List<Boolean> found = new CopyOnWriteArrayList<>();
    Handler<Write> read = write -> found.add(write.value(RemoteFunction.class) != null);
    server.validate("copy", read).watch("copy", read);

    store(place);

    assertThat(found).containsExactly(false, false);
    RemoteFunction original = serverSide(page).now().get(PATH, RemoteFunction.class);
    assertThat(await(original.call(Integer.class))).isEqualTo(1);
  }

  @ParameterizedTest
  @EnumSource(names = {"SET_ON_A_GROUP", "SET_ON_A_GROUP_INSIDE_AN_OBJECT"})
  void aPageThatKeptAGroupsFunctionCanCallItOnlyWhileItIsAMember(Place place) throws Exception {
    RemoteFunction kept = store(place);

    await(staff().remove(page.id()));
    page.roundTrip();
    expectEveryWayTo(kept, "no_such_function");
    expectNoWayThroughTheServer();

    await(staff().add(page.id()));
    page.roundTrip();
    expectEveryWayTo(kept, "ok");
  }

  @ParameterizedTest
  @EnumSource(names = {"DEFINED_ON_THE_CLIENT", "SET_ON_A_GROUP"})
  void theServerCanPutAFunctionInASecondPlace(Place place) throws Exception {
    store(place);
    Page other = page();
    RemoteFunction original = serverSide(page).now().get(PATH, RemoteFunction.class);

    await(serverSide(other).now().set("alias", original));
    await(server.group("staff").now().set("shared", original));
    other.roundTrip();
    page.roundTrip();

    assertThat(outcome(other.call("alias"))).isEqualTo("ok");
    assertThat(outcome(serverSide(other).now().call("alias", Object.class))).isEqualTo("ok");
    assertThat(outcome(page.call("shared"))).isEqualTo("ok");
    assertThat(runs).hasValue(3);
  }

  @ParameterizedTest
  @EnumSource(names = {"DEFINED_ON_THE_CLIENT", "SET_ON_THE_CLIENT"})
  void aPageThatKeptItsFunctionCannotCallItOnceTheServerHasRemovedIt(Place place) throws Exception {
    RemoteFunction kept = store(place);

    await(serverSide(page).now().remove(PATH));
    page.roundTrip();

    expectEveryWayTo(kept, "no_such_function");
    expectNoWayThroughTheServer();
  }
}
