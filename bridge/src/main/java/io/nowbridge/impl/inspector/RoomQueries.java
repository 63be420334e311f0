package io.nowbridge.impl.inspector;

import static java.util.Objects.requireNonNull;

import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.impl.api.NodeInspection;
import io.nowbridge.impl.api.ServerImpl;
import io.nowbridge.impl.inspector.InspectorQueries.Excerpt;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.store.RoomStore;
import io.vertx.core.Future;
import io.vertx.core.eventbus.DeliveryOptions;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.eventbus.Message;
import io.vertx.core.eventbus.MessageConsumer;
import io.vertx.core.json.JsonObject;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Answers the inspector page's questions about rooms. Only its owner knows that a room is loaded.
 */
public final class RoomQueries {
  private static final int MAX_ITEMS = 100;
  private static final long PEER_TIMEOUT = 1_500;
  private static final String ADDRESS = "nowbridge.inspector.rooms.";
  private static final String CLIENTS_ADDRESS = "nowbridge.inspector.roomsOfClient.";

  public record Member(String clientId, @Nullable String userId, boolean away) {}

  /** A client's node and rooms. Either is null if it cannot be found out now. */
  public record Whereabouts(@Nullable String node, @Nullable Excerpt<JsonObject> rooms) {}

  public record RoomDetails(
      String owner,
      long posts,
      int hiddenKeys,
      Excerpt<Member> members,
      Excerpt<VariableView> state,
      Excerpt<VariableView> alarms,
      Excerpt<VariableView> work) {}

  private final EventBus bus;
  private final NowServer app;
  private final List<MessageConsumer<String>> consumers;

  RoomQueries(EventBus bus, NowServer app) {
    this.bus = bus;
    this.app = app;
    this.consumers = List.of(serve(ADDRESS, this::here), serve(CLIENTS_ADDRESS, this::roomsOf));
  }

  /**
   * The loaded rooms whose {@code type/id} contains the filter, except on nodes that do not answer.
   */
  @Remote
  public Future<Excerpt<JsonObject>> rooms(@Nullable String filter) {
    String text = Objects.toString(filter, "");
    List<Future<JsonObject>> lists = new ArrayList<>(List.of(Future.succeededFuture(here(text))));
    objects(app.stats(), "peers")
        .filter(peer -> peer.getBoolean("up"))
        .forEach(peer -> lists.add(ask(ADDRESS, peer.getString("node"), text).otherwise(none())));
    return Future.all(lists).map(all -> merge(all.list()));
  }

  @Remote
  public Future<RoomDetails> room(String type, String id, @Nullable String memberFilter) {
    // Making a handle validates the type and the id.
    RoomStore.Key key =
        new RoomStore.Key(
            InspectorQueries.required(type, "room type"), InspectorQueries.required(id, "room id"));
    app.room(RoomType.isDirectory(type) ? RoomType.listedBy(key) : type, id);
    return requireNonNull(views())
        .inspect(type, id, Objects.toString(memberFilter, ""))
        .map(view -> details((Map<?, ?>) view));
  }

  /** Only a client's own node knows its rooms. */
  @Remote
  public Future<Whereabouts> whereabouts(String client) {
    NodeInspection views = views();
    String node =
        views == null ? null : views.nodeOf(InspectorQueries.required(client, "client id"));
    return node == null
        ? Future.succeededFuture(new Whereabouts(null, null))
        : ask(CLIENTS_ADDRESS, node, client)
            .map(rooms -> new Whereabouts(node, merge(List.of(rooms))))
            .otherwise(new Whereabouts(node, null));
  }

  Future<Void> close() {
    return Future.join(consumers.stream().map(MessageConsumer::unregister).toList()).mapEmpty();
  }

  private MessageConsumer<String> serve(String address, Function<String, JsonObject> answer) {
    return bus.consumer(
        address + app.nodeId(), asked -> asked.reply(answer.apply(asked.body()).encode()));
  }

  private JsonObject roomsOf(String client) {
    NodeInspection views = views();
    List<RoomStore.Key> keys = views == null ? List.of() : views.roomsOf(client);
    List<JsonObject> first =
        keys.stream()
            .limit(MAX_ITEMS)
            .map(key -> JsonObject.of("type", key.type(), "id", key.id()))
            .toList();
    return JsonObject.of("items", first, "total", keys.size());
  }

  private JsonObject here(String text) {
    NodeInspection views = views();
    return views == null ? none() : views.list(text, MAX_ITEMS);
  }

  /** A node with no inspector, or of an earlier release, does not answer. */
  private Future<JsonObject> ask(String address, String node, String text) {
    return bus.<String>request(
            address + node, text, new DeliveryOptions().setSendTimeout(PEER_TIMEOUT))
        .map(Message::body)
        .map(JsonObject::new);
  }

  /** A server that the user has wrapped shows no rooms. */
  private @Nullable NodeInspection views() {
    return app instanceof ServerImpl server ? server.inspection() : null;
  }

  private static JsonObject none() {
    return JsonObject.of("items", List.of(), "total", 0);
  }

  private static Excerpt<JsonObject> merge(List<JsonObject> lists) {
    return new Excerpt<>(
        lists.stream()
            .flatMap(list -> objects(list, "items"))
            .sorted(
                Comparator.comparing(room -> room.getString("type") + '/' + room.getString("id")))
            .limit(MAX_ITEMS)
            .toList(),
        lists.stream().mapToInt(list -> list.getInteger("total")).sum());
  }

  private static RoomDetails details(Map<?, ?> view) {
    List<Member> members = new ArrayList<>();
    for (Object each : field(view, "members", List.class)) {
      Map<?, ?> member = (Map<?, ?>) each;
      members.add(
          new Member(
              field(member, "clientId", String.class),
              (String) member.get("userId"),
              field(member, "away", Boolean.class)));
    }
    Map<Object, Instant> alarms = new LinkedHashMap<>();
    Map<?, ?> times = field(view, "alarms", Map.class);
    times.forEach((key, at) -> alarms.put(key, Instant.ofEpochMilli(((Number) at).longValue())));
    // An owner of an earlier release reports none of these.
    Map<Object, Object> work = new LinkedHashMap<>(view);
    work.keySet().retainAll(List.of("version", "unsentTells", "tasks", "summary"));
    String matches = view.containsKey("matchingMembers") ? "matchingMembers" : "memberCount";
    return new RoomDetails(
        field(view, "owner", String.class),
        field(view, "posts", Number.class).longValue(),
        field(view, "hiddenKeys", List.class).size(),
        new Excerpt<>(members, field(view, matches, Number.class).intValue()),
        VariableView.list(view.get("state")),
        VariableView.list(alarms),
        VariableView.list(work));
  }

  private static <T> T field(Map<?, ?> object, String name, Class<T> type) {
    return type.cast(requireNonNull(object.get(name), name));
  }

  private static Stream<JsonObject> objects(JsonObject json, String key) {
    return json.getJsonArray(key).stream().map(JsonObject.class::cast);
  }
}
