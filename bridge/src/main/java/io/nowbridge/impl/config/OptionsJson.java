package io.nowbridge.impl.config;

import io.nowbridge.NowOptions;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Converts options to and from JSON. Each option is listed once, for both directions. */
public final class OptionsJson {
  private record Option(
      Function<NowOptions, ? extends @Nullable Object> getter,
      BiConsumer<NowOptions, JsonSetting> setter) {}

  private static final Map<String, Option> BY_NAME = new LinkedHashMap<>();

  static {
    add("name", JsonSetting::text, NowOptions::getName, NowOptions::setName);
    add("clientWrite", JsonSetting::flag, NowOptions::isClientWrite, NowOptions::setClientWrite);
    add("autoHost", JsonSetting::flag, NowOptions::isAutoHost, NowOptions::setAutoHost);
    add("host", JsonSetting::optionalText, NowOptions::getHost, NowOptions::setHost);
    add("port", JsonSetting::smallInteger, NowOptions::getPort, NowOptions::setPort);
    add("scope", JsonSetting::text, NowOptions::getScope, NowOptions::setScope);
    add("client", JsonSetting::object, NowOptions::getClient, NowOptions::setClient);
    add(
        "allowedOrigins",
        JsonSetting::texts,
        NowOptions::getAllowedOrigins,
        NowOptions::setAllowedOrigins);
    add(
        "trustedProxies",
        JsonSetting::texts,
        NowOptions::getTrustedProxies,
        NowOptions::setTrustedProxies);
    add("latestOnly", JsonSetting::texts, NowOptions::getLatestOnly, NowOptions::setLatestOnly);
    add(
        "callTimeout",
        JsonSetting::integer,
        NowOptions::getCallTimeout,
        NowOptions::setCallTimeout);
    add(
        "closureTimeout",
        JsonSetting::integer,
        NowOptions::getClosureTimeout,
        NowOptions::setClosureTimeout);
    add(
        "resumeWindow",
        JsonSetting::integer,
        NowOptions::getResumeWindow,
        NowOptions::setResumeWindow);
    add(
        "heartbeatInterval",
        JsonSetting::integer,
        NowOptions::getHeartbeatInterval,
        NowOptions::setHeartbeatInterval);
    add(
        "heartbeatTimeout",
        JsonSetting::integer,
        NowOptions::getHeartbeatTimeout,
        NowOptions::setHeartbeatTimeout);
    add(
        "helloTimeout",
        JsonSetting::integer,
        NowOptions::getHelloTimeout,
        NowOptions::setHelloTimeout);
    add(
        "nodeTimeout",
        JsonSetting::integer,
        NowOptions::getNodeTimeout,
        NowOptions::setNodeTimeout);
    add(
        "drainTimeout",
        JsonSetting::integer,
        NowOptions::getDrainTimeout,
        NowOptions::setDrainTimeout);
    add("drainRate", JsonSetting::smallInteger, NowOptions::getDrainRate, NowOptions::setDrainRate);
    add(
        "maxMessageSize",
        JsonSetting::smallInteger,
        NowOptions::getMaxMessageSize,
        NowOptions::setMaxMessageSize);
    add("maxDepth", JsonSetting::smallInteger, NowOptions::getMaxDepth, NowOptions::setMaxDepth);
    add(
        "maxNamespaceSize",
        JsonSetting::smallInteger,
        NowOptions::getMaxNamespaceSize,
        NowOptions::setMaxNamespaceSize);
    add(
        "messageRate",
        JsonSetting::smallInteger,
        NowOptions::getMessageRate,
        NowOptions::setMessageRate);
    add(
        "messageBurst",
        JsonSetting::smallInteger,
        NowOptions::getMessageBurst,
        NowOptions::setMessageBurst);
    add(
        "maxCallsInFlight",
        JsonSetting::smallInteger,
        NowOptions::getMaxCallsInFlight,
        NowOptions::setMaxCallsInFlight);
    add(
        "maxCallbacks",
        JsonSetting::smallInteger,
        NowOptions::getMaxCallbacks,
        NowOptions::setMaxCallbacks);
    add(
        "maxClientBacklog",
        JsonSetting::smallInteger,
        NowOptions::getMaxClientBacklog,
        NowOptions::setMaxClientBacklog);
    add(
        "maxNodeBacklog",
        JsonSetting::integer,
        NowOptions::getMaxNodeBacklog,
        NowOptions::setMaxNodeBacklog);
    add(
        "maxNodeIntake",
        JsonSetting::integer,
        NowOptions::getMaxNodeIntake,
        NowOptions::setMaxNodeIntake);
    add("byteRate", JsonSetting::smallInteger, NowOptions::getByteRate, NowOptions::setByteRate);
    add(
        "maxConnections",
        JsonSetting::smallInteger,
        NowOptions::getMaxConnections,
        NowOptions::setMaxConnections);
    add(
        "maxConnectionsPerAddress",
        JsonSetting::smallInteger,
        NowOptions::getMaxConnectionsPerAddress,
        NowOptions::setMaxConnectionsPerAddress);
    add(
        "maxPeerBacklog",
        JsonSetting::integer,
        NowOptions::getMaxPeerBacklog,
        NowOptions::setMaxPeerBacklog);
    add(
        "journalSize",
        JsonSetting::integer,
        NowOptions::getJournalSize,
        NowOptions::setJournalSize);
    add("roomStore", JsonSetting::optionalText, NowOptions::getRoomStore, NowOptions::setRoomStore);
    add(
        "roomQuorum",
        JsonSetting::smallInteger,
        NowOptions::getRoomQuorum,
        NowOptions::setRoomQuorum);
    add(
        "rebalanceAfter",
        JsonSetting::integer,
        NowOptions::getRebalanceAfter,
        NowOptions::setRebalanceAfter);
    add(
        "maxRoomsPerClient",
        JsonSetting::smallInteger,
        NowOptions::getMaxRoomsPerClient,
        NowOptions::setMaxRoomsPerClient);
    add(
        "maxRoomsPerNode",
        JsonSetting::smallInteger,
        NowOptions::getMaxRoomsPerNode,
        NowOptions::setMaxRoomsPerNode);
    add(
        "maxRoomMemory",
        JsonSetting::integer,
        NowOptions::getMaxRoomMemory,
        NowOptions::setMaxRoomMemory);
    add(
        "maxRoomStoreMemory",
        JsonSetting::integer,
        NowOptions::getMaxRoomStoreMemory,
        NowOptions::setMaxRoomStoreMemory);
    add(
        "maxGroupMemory",
        JsonSetting::integer,
        NowOptions::getMaxGroupMemory,
        NowOptions::setMaxGroupMemory);
    add(
        "maxCallbackMemory",
        JsonSetting::integer,
        NowOptions::getMaxCallbackMemory,
        NowOptions::setMaxCallbackMemory);
  }

  private OptionsJson() {}

  /** An unknown key or a value of the wrong type is an error. */
  public static void read(JsonObject json, NowOptions into) {
    for (String key : json.fieldNames()) {
      JsonSetting setting = new JsonSetting(key, json.getValue(key));
      Option option = BY_NAME.get(key);
      if (option == null) {
        throw setting.unknown();
      }
      option.setter.accept(into, setting);
    }
  }

  /** The result shares nothing with the options. */
  public static JsonObject write(NowOptions options) {
    JsonObject json = new JsonObject();
    BY_NAME.forEach((name, option) -> json.put(name, copyOf(option.getter.apply(options))));
    return json;
  }

  private static @Nullable Object copyOf(@Nullable Object value) {
    if (value instanceof List<?> items) {
      return new JsonArray(new ArrayList<>(items));
    }
    return value instanceof JsonObject object ? object.copy() : value;
  }

  private static <T extends @Nullable Object> void add(
      String name,
      Function<JsonSetting, T> reader,
      Function<NowOptions, T> getter,
      BiConsumer<NowOptions, T> setter) {
    BY_NAME.put(
        name,
        new Option(getter, (options, setting) -> setter.accept(options, reader.apply(setting))));
  }
}
