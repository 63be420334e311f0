package io.nowbridge.impl.value;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.exc.InvalidDefinitionException;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Holds this JVM's Jackson mapper. A mapper in use cannot change, so adding a module replaces it.
 */
public final class SharedMapper {
  private static final Logger LOG = LoggerFactory.getLogger(SharedMapper.class);
  private static final ClassValue<AtomicBoolean> EXPLAINED =
      new ClassValue<>() {
        @Override
        protected AtomicBoolean computeValue(Class<?> type) {
          return new AtomicBoolean();
        }
      };

  @GuardedBy("SharedMapper.class")
  private static Map<Object, com.fasterxml.jackson.databind.Module> modules = Map.of();

  private static volatile ObjectMapper current = JacksonSetup.newMapper(List.of());

  private SharedMapper() {}

  public static ObjectMapper current() {
    return current;
  }

  /** If the module throws as it is set up, nothing changes. */
  public static synchronized void add(com.fasterxml.jackson.databind.Module module) {
    var all = new LinkedHashMap<>(modules);
    all.put(Objects.requireNonNullElse(module.getTypeId(), module), module);
    current = JacksonSetup.newMapper(all.values());
    modules = all;
  }

  /**
   * A page is told only that its value does not fit. If the class is at fault, the log says so,
   * once.
   */
  static void explainIfUnknownType(Exception failure) {
    if (failure instanceof InvalidDefinitionException invalid && invalid.getType() != null) {
      Class<?> type = invalid.getType().getRawClass();
      if (!EXPLAINED.get(type).getAndSet(true)) {
        LOG.warn(
            "Jackson cannot convert "
                + type.getName()
                + ". If it needs a module, as a Kotlin class needs KotlinModule, add that with"
                + " NowJson.addModule. Jackson says: "
                + ErrorCodes.quote(invalid.getOriginalMessage()));
      }
    }
  }
}
