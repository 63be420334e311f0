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

/** The options of a server as JSON. Each has one line here, which serves both directions. */
public final class OptionsJson {
  private record Option(
      Function<NowOptions, ? extends @Nullable Object> getter,
      BiConsumer<NowOptions, Setting> setter) {}

  private static final Map<String, Option> BY_NAME = new LinkedHashMap<>();

  static {
    add("name", Setting::text, NowOptions::getName, NowOptions::setName);
    add("clientWrite", Setting::flag, NowOptions::isClientWrite, NowOptions::setClientWrite);
    add("autoHost", Setting::flag, NowOptions::isAutoHost, NowOptions::setAutoHost);
    add("host", Setting::optionalText, NowOptions::getHost, NowOptions::setHost);
    add("port", Setting::smallInteger, NowOptions::getPort, NowOptions::setPort);
    add("scope", Setting::text, NowOptions::getScope, NowOptions::setScope);
    add("client", Setting::object, NowOptions::getClient, NowOptions::setClient);
    add(
        "allowedOrigins",
        Setting::texts,
        NowOptions::getAllowedOrigins,
        NowOptions::setAllowedOrigins);
    add(
        "trustedProxies",
        Setting::texts,
        NowOptions::getTrustedProxies,
        NowOptions::setTrustedProxies);
    add("latestOnly", Setting::texts, NowOptions::getLatestOnly, NowOptions::setLatestOnly);
    add("callTimeout", Setting::integer, NowOptions::getCallTimeout, NowOptions::setCallTimeout);
    add(
        "closureTimeout",
        Setting::integer,
        NowOptions::getClosureTimeout,
        NowOptions::setClosureTimeout);
    add("resumeWindow", Setting::integer, NowOptions::getResumeWindow, NowOptions::setResumeWindow);
    add(
        "heartbeatInterval",
        Setting::integer,
        NowOptions::getHeartbeatInterval,
        NowOptions::setHeartbeatInterval);
    add(
        "heartbeatTimeout",
        Setting::integer,
        NowOptions::getHeartbeatTimeout,
        NowOptions::setHeartbeatTimeout);
    add("helloTimeout", Setting::integer, NowOptions::getHelloTimeout, NowOptions::setHelloTimeout);
    add("nodeTimeout", Setting::integer, NowOptions::getNodeTimeout, NowOptions::setNodeTimeout);
    add("drainTimeout", Setting::integer, NowOptions::getDrainTimeout, NowOptions::setDrainTimeout);
    add("drainRate", Setting::smallInteger, NowOptions::getDrainRate, NowOptions::setDrainRate);
    add(
        "maxMessageSize",
        Setting::smallInteger,
        NowOptions::getMaxMessageSize,
        NowOptions::setMaxMessageSize);
    add("maxDepth", Setting::smallInteger, NowOptions::getMaxDepth, NowOptions::setMaxDepth);
    add(
        "maxNamespaceSize",
        Setting::smallInteger,
        NowOptions::getMaxNamespaceSize,
        NowOptions::setMaxNamespaceSize);
    add(
        "messageRate",
        Setting::smallInteger,
        NowOptions::getMessageRate,
        NowOptions::setMessageRate);
    add(
        "messageBurst",
        Setting::smallInteger,
        NowOptions::getMessageBurst,
        NowOptions::setMessageBurst);
    add(
        "maxCallsInFlight",
        Setting::smallInteger,
        NowOptions::getMaxCallsInFlight,
        NowOptions::setMaxCallsInFlight);
    add(
        "maxCallbacks",
        Setting::smallInteger,
        NowOptions::getMaxCallbacks,
        NowOptions::setMaxCallbacks);
    add(
        "maxClientBacklog",
        Setting::smallInteger,
        NowOptions::getMaxClientBacklog,
        NowOptions::setMaxClientBacklog);
    add(
        "maxNodeBacklog",
        Setting::integer,
        NowOptions::getMaxNodeBacklog,
        NowOptions::setMaxNodeBacklog);
    add(
        "maxNodeIntake",
        Setting::integer,
        NowOptions::getMaxNodeIntake,
        NowOptions::setMaxNodeIntake);
    add("byteRate", Setting::smallInteger, NowOptions::getByteRate, NowOptions::setByteRate);
    add(
        "maxConnections",
        Setting::smallInteger,
        NowOptions::getMaxConnections,
        NowOptions::setMaxConnections);
    add(
        "maxConnectionsPerAddress",
        Setting::smallInteger,
        NowOptions::getMaxConnectionsPerAddress,
        NowOptions::setMaxConnectionsPerAddress);
    add(
        "maxPeerBacklog",
        Setting::integer,
        NowOptions::getMaxPeerBacklog,
        NowOptions::setMaxPeerBacklog);
    add("journalSize", Setting::integer, NowOptions::getJournalSize, NowOptions::setJournalSize);
    add("roomStore", Setting::optionalText, NowOptions::getRoomStore, NowOptions::setRoomStore);
    add("roomQuorum", Setting::smallInteger, NowOptions::getRoomQuorum, NowOptions::setRoomQuorum);
    add(
        "maxRoomsPerClient",
        Setting::smallInteger,
        NowOptions::getMaxRoomsPerClient,
        NowOptions::setMaxRoomsPerClient);
    add(
        "maxRoomsPerNode",
        Setting::smallInteger,
        NowOptions::getMaxRoomsPerNode,
        NowOptions::setMaxRoomsPerNode);
  }

  private OptionsJson() {}

  /** An unknown key or a value of the wrong type is an error. */
  public static void read(JsonObject json, NowOptions into) {
    for (String key : json.fieldNames()) {
      Setting setting = new Setting(key, json.getValue(key));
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
      Function<Setting, T> reader,
      Function<NowOptions, T> getter,
      BiConsumer<NowOptions, T> setter) {
    BY_NAME.put(
        name,
        new Option(getter, (options, setting) -> setter.accept(options, reader.apply(setting))));
  }
}
