package io.nowbridge.spring;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.annotation.Import;
import org.springframework.security.access.prepost.PreAuthorize;
import org.springframework.security.config.annotation.method.configuration.EnableMethodSecurity;
import org.springframework.security.core.context.SecurityContextHolder;
import org.springframework.security.core.userdetails.User;
import org.springframework.security.core.userdetails.UserDetails;

/** An application with Boot's default filter chain. It carelessly stores what pages send. */
@EnableAutoConfiguration
@EnableMethodSecurity
@Import({SecuredApp.Desk.class, SecuredApp.Vault.class})
class SecuredApp {
  SecuredApp(NowServer server) {
    server.authenticate(
        hello -> {
          JsonObject sent = hello.auth(JsonObject.class);
          return Future.succeededFuture(sent == null ? null : hello.user().mergeIn(sent));
        });
  }

  static List<UserDetails> users() {
    return List.of(
        User.withUsername("ada").password("{noop}secret").roles("USER").build(),
        User.withUsername("root").password("{noop}secret").roles("ADMIN").build());
  }

  static String currentUser() {
    return SecurityContextHolder.getContext().getAuthentication().getName();
  }

  static class Desk {
    private final Semaphore gate = new Semaphore(0);

    public Semaphore gate() {
      return gate;
    }

    @Remote
    public List<String> whoAmI(Client client) {
      return List.of(client.userId(), currentUser(), client.address());
    }

    @Remote
    @PreAuthorize("hasRole('ADMIN')")
    public String manage() {
      return currentUser();
    }

    @Remote(blocking = true)
    @PreAuthorize("hasRole('ADMIN')")
    public String manageSlowly() {
      return currentUser();
    }

    @Remote
    public void prefer(Client client, JsonObject preferences) {
      client.user().mergeIn(preferences);
    }

    @Remote
    public String echo(String text) {
      return text;
    }

    @Remote
    public boolean block() throws InterruptedException {
      return gate.tryAcquire(60, TimeUnit.SECONDS);
    }
  }

  @RoomType(name = "vault")
  static class Vault implements RoomLogic {
    private final Room room;
    private final String maker = currentUser();

    Vault(Room room) {
      this.room = room;
    }

    @Override
    public void onJoin(Call join) {
      room.set("made", maker);
      room.set("joined", currentUser());
    }

    @Override
    public void onLeave(Client member) {
      room.set("left", currentUser());
    }

    @Override
    public void onRefused(Call told, NowException why) {
      room.set("refused", why.code() + " for " + currentUser());
    }

    @Remote
    @PreAuthorize("hasRole('ADMIN')")
    public String open() {
      return currentUser();
    }

    @Remote
    public void tellToOpen() {
      room.tell("vault", "other", "open");
    }
  }
}
