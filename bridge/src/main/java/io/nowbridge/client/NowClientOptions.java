package io.nowbridge.client;

import io.nowbridge.impl.config.JsonSetting;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import io.vertx.core.net.ClientSSLOptions;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The settings of a {@link NowClient}. Times are in milliseconds and sizes in bytes. */
public final class NowClientOptions {
  private final List<String> urls = new ArrayList<>();
  private final Map<String, String> headers = new LinkedHashMap<>();
  private @Nullable Object auth;
  private @Nullable Supplier<Future<?>> authSupplier;
  private @Nullable ClientSSLOptions ssl;
  private long connectTimeout = 5_000;
  private long reconnectDelay = 250;
  private long maxReconnectDelay = 5_000;
  private int reconnectAttempts = Integer.MAX_VALUE;
  private long maxQueueSize = 16 << 20;

  public NowClientOptions() {}

  /** Reads options by their names. An unknown key or a value of the wrong type is an error. */
  public NowClientOptions(JsonObject json) {
    for (String key : json.fieldNames()) {
      JsonSetting setting = new JsonSetting(key, json.getValue(key));
      switch (key) {
        case "urls" -> urls.addAll(setting.texts());
        case "headers" ->
            setting.object().forEach(h -> headers.put(h.getKey(), headerValue(h.getValue())));
        case "auth" -> auth = setting.value();
        case "ssl" -> ssl = new ClientSSLOptions(setting.object());
        case "connectTimeout" -> connectTimeout = setting.integer();
        case "reconnectDelay" -> reconnectDelay = setting.integer();
        case "maxReconnectDelay" -> maxReconnectDelay = setting.integer();
        case "reconnectAttempts" -> reconnectAttempts = setting.smallInteger();
        case "maxQueueSize" -> maxQueueSize = setting.integer();
        default -> throw setting.unknown();
      }
    }
  }

  private static String headerValue(@Nullable Object value) {
    return new JsonSetting("headers", value).text();
  }

  /** Where the server's router is mounted. After a failure the client tries the next URL. */
  public List<String> getUrls() {
    return Collections.unmodifiableList(urls);
  }

  public NowClientOptions addUrl(String url) {
    urls.add(url);
    return this;
  }

  /** Headers for each opening request, such as {@code Cookie}. */
  public Map<String, String> getHeaders() {
    return Collections.unmodifiableMap(headers);
  }

  public NowClientOptions putHeader(String name, String value) {
    headers.put(name, value);
    return this;
  }

  /** The value that the server's authentication hook gets. */
  public @Nullable Object getAuth() {
    return auth;
  }

  public NowClientOptions setAuth(@Nullable Object auth) {
    this.auth = auth;
    return this;
  }

  /** Fetches that value instead: for each connection, and again when it is about to expire. */
  public @Nullable Supplier<Future<?>> getAuthSupplier() {
    return authSupplier;
  }

  public NowClientOptions setAuthSupplier(@Nullable Supplier<Future<?>> authSupplier) {
    this.authSupplier = authSupplier;
    return this;
  }

  /** Trust and keys for {@code https} URLs; null for the JVM's defaults. */
  public @Nullable ClientSSLOptions getSsl() {
    return ssl;
  }

  public NowClientOptions setSsl(@Nullable ClientSSLOptions ssl) {
    this.ssl = ssl;
    return this;
  }

  /** How long one attempt may take to fetch credentials and open its socket. */
  public long getConnectTimeout() {
    return connectTimeout;
  }

  public NowClientOptions setConnectTimeout(long connectTimeout) {
    this.connectTimeout = connectTimeout;
    return this;
  }

  /** The longest wait before the first retry. It doubles with each failure. */
  public long getReconnectDelay() {
    return reconnectDelay;
  }

  public NowClientOptions setReconnectDelay(long reconnectDelay) {
    this.reconnectDelay = reconnectDelay;
    return this;
  }

  /** Where the doubling stops. */
  public long getMaxReconnectDelay() {
    return maxReconnectDelay;
  }

  public NowClientOptions setMaxReconnectDelay(long maxReconnectDelay) {
    this.maxReconnectDelay = maxReconnectDelay;
    return this;
  }

  /** How many retries in a row may fail before the client closes. By default there is no end. */
  public int getReconnectAttempts() {
    return reconnectAttempts;
  }

  public NowClientOptions setReconnectAttempts(int reconnectAttempts) {
    this.reconnectAttempts = reconnectAttempts;
    return this;
  }

  /**
   * How much may wait to be sent or acknowledged. Past it, calls and writes are {@code not_sent}.
   */
  public long getMaxQueueSize() {
    return maxQueueSize;
  }

  public NowClientOptions setMaxQueueSize(long maxQueueSize) {
    this.maxQueueSize = maxQueueSize;
    return this;
  }
}
