package io.nowbridge.deploy.chat;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.Objects;

/**
 * A room that anyone may enter. Its state is {@code topic} and {@code guests}: the pages that take
 * part through {@link Chat} without being members. It lists itself with a {@link Summary}.
 */
final class Channel extends Conversation {
  static final String TYPE = "channel";

  /**
   * What pages see in the list of channels, besides the id and the number of members.
   *
   * @param key see {@link ChannelNameResolver#keyOf}
   */
  record Summary(String key, int guests) {}

  /** The functions that other server code calls. */
  interface ServerApi {
    Future<Void> setTopic(String text);

    Future<Void> guestSaid(String name, String text);

    Future<Void> guestTypes(String clientId, String name);

    Future<Void> guestsChanged();

    Future<Void> guestsCounted(Guests.Census census);
  }

  private static final String CENSUS = "census";
  private static final String CENSUS_IS_DUE = "censusIsDue";
  private static final String HAS_HISTORY = "hasHistory";

  /** All guests who come and go within this time are covered by one recount. */
  private static final Duration CENSUS_DELAY = Duration.ofMillis(200);

  /** Guests can vanish without notice, as in a restart of all nodes, and a recount can be lost. */
  private static final Duration CENSUS_INTERVAL = Duration.ofSeconds(30);

  private final NowServer server;
  private final Guests guests;
  private final Presence presence;

  Channel(Room room, NowServer server, Presence presence) {
    super(room);
    this.server = server;
    this.guests = new Guests(server, room.id());
    this.presence = presence;
  }

  static ServerApi named(NowServer server, String name) {
    return server.room(TYPE, name).as(ServerApi.class);
  }

  @Override
  public void onJoin(Call join) {
    if (!Text.room(room.id()).equals(room.id())) {
      throw new NowException("bad_argument", "A room's name cannot start or end with a space");
    }
    String clientId = join.client().id();
    var person = new Presence.Person(Text.name(join.arg(0, String.class)), room.id());
    room.afterCommit(() -> presence.list(clientId, person));
    if (room.summary() == null) {
      list(0);
    }
    censusSoon();
  }

  @Override
  public void onLeave(Client member) {
    censusSoon();
  }

  @Override
  public void onAlarm(String key) {
    room.hidden().remove(CENSUS_IS_DUE);
    room.schedule(CENSUS, CENSUS_INTERVAL);
    ServerApi self = named(server, room.id());
    room.afterCommit(() -> guests.census().onSuccess(self::guestsCounted));
  }

  @Override
  void spread(Client speaker, Line line) {
    noteHistory();
    room.afterCommit(() -> guests.hear(line.name(), line.text()));
  }

  @Override
  public void typing(Client typist, String name) {
    super.typing(typist, name);
    room.afterCommit(() -> guests.seeTyping(typist.id(), Text.name(name)));
  }

  @Remote
  public void setTopic(String text) {
    String topic = Text.topic(text);
    room.set("topic", topic);
    room.afterCommit(() -> guests.seeTopic(topic));
    censusSoon();
  }

  @Remote(serverOnly = true)
  public void guestSaid(String name, String text) {
    post(null, name, text, null);
    noteHistory();
  }

  @Remote(serverOnly = true)
  public void guestTypes(String clientId, String name) {
    signalTyping(clientId, name);
  }

  @Remote(serverOnly = true)
  public void guestsChanged() {
    censusSoon();
  }

  /** An empty room without a topic, in which nothing was ever said, is forgotten. */
  @Remote(serverOnly = true)
  public void guestsCounted(Guests.Census census) {
    if (!census.equals(room.get("guests", Guests.Census.class))) {
      room.set("guests", census);
    }
    String topic = Objects.requireNonNullElse(room.get("topic", String.class), "");
    room.afterCommit(() -> guests.seeTopic(census.count() == 0 ? "" : topic));
    boolean isEmpty = room.members().isEmpty() && census.count() == 0;
    if (isEmpty && topic.isEmpty() && !is(HAS_HISTORY) && !is(CENSUS_IS_DUE)) {
      room.delete();
    } else if (list(census.count()) && census.count() == 0 && !is(CENSUS_IS_DUE)) {
      room.cancel(CENSUS);
    }
  }

  /** Returns false during an upgrade. The next census then tries again. */
  private boolean list(int guestCount) {
    Summary summary = new Summary(ChannelNameResolver.keyOf(room.id()), guestCount);
    JsonObject listed = room.summary();
    return (listed != null && summary.equals(listed.mapTo(Summary.class)))
        || RollingUpgrade.attempt(() -> room.list(summary));
  }

  private void censusSoon() {
    if (!is(CENSUS_IS_DUE)) {
      room.hidden().set(CENSUS_IS_DUE, true);
      room.schedule(CENSUS, CENSUS_DELAY);
    }
  }

  private void noteHistory() {
    if (!is(HAS_HISTORY)) {
      room.hidden().set(HAS_HISTORY, true);
    }
  }

  private boolean is(String flag) {
    return room.hidden().get(flag, Boolean.class) != null;
  }
}
