package io.nowbridge.impl.session;

import io.netty.handler.codec.http.cookie.ServerCookieDecoder;
import io.vertx.core.MultiMap;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/** A request's headers in the form that a session stores: names and values in turn. */
public final class StoredHeaders {
  /** These only negotiate the WebSocket, and a session is small enough for them to matter. */
  private static final Pattern UPGRADE =
      Pattern.compile("(?i)connection|upgrade|sec-websocket-(key|version|extensions)");

  private StoredHeaders() {}

  public static List<String> toList(MultiMap headers) {
    List<String> list = new ArrayList<>();
    headers.forEach(
        (name, value) -> {
          if (!UPGRADE.matcher(name).matches()) {
            list.add(name.intern());
            list.add(value);
          }
        });
    return List.copyOf(list);
  }

  public static MultiMap toMultiMap(List<String> list) {
    MultiMap headers = MultiMap.caseInsensitiveMultiMap();
    for (int i = 0; i < list.size(); i += 2) {
      headers.add(list.get(i), list.get(i + 1));
    }
    return headers;
  }

  public static Map<String, String> cookies(MultiMap headers) {
    Map<String, String> cookies = new LinkedHashMap<>();
    for (String header : headers.getAll("cookie")) {
      ServerCookieDecoder.LAX
          .decodeAll(header)
          .forEach(c -> cookies.putIfAbsent(c.name(), c.value()));
    }
    return cookies;
  }
}
