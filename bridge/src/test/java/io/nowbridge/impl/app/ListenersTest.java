package io.nowbridge.impl.app;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Client;
import io.nowbridge.Group;
import io.nowbridge.Interceptor;
import io.nowbridge.Write;
import io.nowbridge.support.WithPages;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ListenersTest extends WithPages {
  private final List<String> heard = new CopyOnWriteArrayList<>();

  @BeforeEach
  void startNode() throws Exception {
    start();
  }

  private void passThrough(Page page, String group) throws Exception {
    await(server.group(group).add(page.id()));
    await(server.group(group).remove(page.id()));
    page.roundTrip();
  }

  @Test
  void aGroupThatIsRemovedAndOpenedAgainHasOnlyItsNewListeners() throws Exception {
    server.onJoin((group, client) -> heard.add("any join"));
    Page page = page();
    for (int opening = 1; opening <= 3; opening++) {
      String name = " " + opening;
      await(server.removeGroup("room"));
      server.group("room").onJoin(client -> heard.add("join" + name));
      server.group("room").onLeave(client -> heard.add("leave" + name));
    }

    passThrough(page, "room");

    assertThat(heard).containsExactly("join 3", "any join", "leave 3");
  }

  @Test
  void aGroupsListenersHearOfTheMembersThatItsRemovalPutsOut() throws Exception {
    server.group("room").onLeave(client -> heard.add(client.id()));
    Page page = page();
    await(server.group("room").add(page.id()));

    await(server.removeGroup("room"));

    eventually(() -> assertThat(heard).containsExactly(page.id()));
  }

  @Test
  void aListenerThatIsAddedRightAfterTheRemovalStays() throws Exception {
    Page page = page();
    Future<Void> removed = server.removeGroup("room");
    server.group("room").onJoin(client -> heard.add("join"));
    await(removed);

    passThrough(page, "room");

    assertThat(heard).containsExactly("join");
  }

  @Test
  void offRemovesAListenerFromEveryPlaceAndLeavesTheOthers() throws Exception {
    Handler<Client> ofClients = client -> heard.add("client");
    BiConsumer<Group, Client> ofGroups = (group, client) -> heard.add("group");
    server.onConnect(ofClients).onDisconnect(ofClients).onJoin(ofGroups).onLeave(ofGroups);
    server.group("room").onJoin(ofClients).onLeave(ofClients);
    server.onDisconnect(client -> heard.add("gone"));
    visitTheRoom();
    assertThat(heard).hasSize(7);

    heard.clear();
    server.off(ofClients);
    server.off(ofGroups);
    visitTheRoom();

    assertThat(heard).containsExactly("gone");
  }

  private void visitTheRoom() throws Exception {
    Page page = page();
    passThrough(page, "room");
    await(page.client().close());
    eventually(() -> assertThat(heard).contains("gone"));
  }

  @Test
  void offTellsApartListenersThatComeFromOneLambda() throws Exception {
    Function<String, Handler<Client>> named = name -> client -> heard.add(name);
    Handler<Client> first = named.apply("first");
    server.onConnect(first).onConnect(named.apply("second"));

    server.off(first);

    page().roundTrip();
    assertThat(heard).containsExactly("second");
  }

  @Test
  void offRemovesWatchersValidatorsAndInterceptors() throws Exception {
    Handler<Write> ofWrites = write -> heard.add(write.path());
    Interceptor ofCalls =
        (call, next) -> {
          heard.add(call.path());
          return next.get();
        };
    server.watch("name", ofWrites).watch("", ofWrites).validate("name", ofWrites);
    server.intercept(ofCalls);
    Page page = page();
    page.write("name", "Ada");
    assertThat(heard).containsExactly("name", "name", "name", "echo");

    heard.clear();
    server.off(ofWrites);
    server.off(ofCalls);
    page.write("name", "Grace");

    assertThat(heard).isEmpty();
  }
}
