package io.nowbridge.impl.vertx;

import io.vertx.core.Vertx;
import io.vertx.core.shareddata.LocalMap;
import io.vertx.core.shareddata.Shareable;
import org.jspecify.annotations.Nullable;

/**
 * Objects that a framework lends to the nodes of one Vert.x, because options can hold only JSON.
 */
public final class HostServices {
  /** The name of a {@code Tracer}, which is used if Vert.x has none. */
  public static final String TRACER = "tracer";

  /** A {@code roomStore} that begins with this is the name of a {@code DataSource}. */
  public static final String DATA_SOURCE = "datasource:";

  private record Lent(Object service) implements Shareable {}

  private HostServices() {}

  /** Call it before the first server starts. */
  public static void lend(Vertx vertx, String name, Object service) {
    all(vertx).put(name, new Lent(service));
  }

  public static <T> @Nullable T find(Vertx vertx, String name, Class<T> type) {
    Lent lent = all(vertx).get(name);
    return lent == null ? null : type.cast(lent.service);
  }

  private static LocalMap<String, Lent> all(Vertx vertx) {
    return vertx.sharedData().getLocalMap(HostServices.class.getName());
  }
}
