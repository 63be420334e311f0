package io.nowbridge.impl.value;

import com.fasterxml.jackson.annotation.JsonFormat;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.BeanDescription;
import com.fasterxml.jackson.databind.BeanProperty;
import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JavaType;
import com.fasterxml.jackson.databind.JsonDeserializer;
import com.fasterxml.jackson.databind.JsonMappingException;
import com.fasterxml.jackson.databind.JsonSerializer;
import com.fasterxml.jackson.databind.KeyDeserializer;
import com.fasterxml.jackson.databind.MapperFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.SerializationConfig;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.fasterxml.jackson.databind.SerializerProvider;
import com.fasterxml.jackson.databind.cfg.CoercionAction;
import com.fasterxml.jackson.databind.cfg.CoercionInputShape;
import com.fasterxml.jackson.databind.cfg.MapperConfig;
import com.fasterxml.jackson.databind.deser.ContextualDeserializer;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.jsontype.PolymorphicTypeValidator;
import com.fasterxml.jackson.databind.module.SimpleModule;
import com.fasterxml.jackson.databind.ser.BeanSerializer;
import com.fasterxml.jackson.databind.ser.BeanSerializerModifier;
import com.fasterxml.jackson.databind.ser.std.NullSerializer;
import com.fasterxml.jackson.databind.ser.std.ToStringSerializer;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.RemoteFunction;
import io.vertx.core.AsyncResult;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.vertx.core.streams.ReadStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZonedDateTime;
import java.util.Calendar;
import java.util.Date;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Flow;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Configures Jackson. Values that JSON cannot express pass through it as embedded objects. */
final class JacksonSetup {
  private JacksonSetup() {}

  /**
   * Our modules come last and win, so no other can change a date's form or let a page name a class.
   */
  static ObjectMapper newMapper(Iterable<? extends com.fasterxml.jackson.databind.Module> modules) {
    return JsonMapper.builder()
        .addModules(modules)
        .addModule(writers())
        .addModule(readers())
        .polymorphicTypeValidator(new NoClassNames())
        .disable(SerializationFeature.FAIL_ON_SELF_REFERENCES) // TreeBuilder names the path.
        // A module's types of time are ISO text, as ours are. A Calendar has always been a number.
        .disable(SerializationFeature.WRITE_DATES_AS_TIMESTAMPS)
        .withConfigOverride(
            Calendar.class,
            calendar -> calendar.setFormat(JsonFormat.Value.forShape(JsonFormat.Shape.NUMBER)))
        .disable(MapperFeature.ALLOW_COERCION_OF_SCALARS)
        .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
        .disable(DeserializationFeature.ACCEPT_FLOAT_AS_INT)
        .enable(DeserializationFeature.FAIL_ON_NULL_FOR_PRIMITIVES)
        .enable(DeserializationFeature.FAIL_ON_NUMBERS_FOR_ENUMS)
        .withCoercionConfigDefaults(
            config -> config.setCoercion(CoercionInputShape.EmptyString, CoercionAction.Fail))
        .build();
  }

  /** The NowException that Jackson wrapped, if it wrapped one. */
  static @Nullable NowException ownError(Throwable failure) {
    Throwable cause = failure instanceof JsonMappingException ? failure.getCause() : failure;
    return cause instanceof NowException error ? error : null;
  }

  private static SimpleModule writers() {
    SimpleModule module = new SimpleModule("io.nowbridge.writers");
    // Futures and streams are here to be refused; as beans they would pass for {"complete": true}.
    List.of(
            Instant.class,
            Throwable.class,
            NowFunction.class,
            RemoteFunction.class,
            AsyncResult.class,
            CompletionStage.class,
            ReadStream.class,
            Flow.Publisher.class)
        .forEach(type -> module.addSerializer(type, new Embedded()));
    List.of(LocalDate.class, LocalTime.class, LocalDateTime.class, Duration.class)
        .forEach(type -> module.addSerializer(type, ToStringSerializer.instance));
    writeAs(module, JsonObject.class, JsonObject::getMap);
    writeAs(module, JsonArray.class, JsonArray::getList);
    writeAs(module, Buffer.class, Buffer::getBytes);
    writeAs(module, Date.class, JacksonSetup::toInstant);
    writeAs(module, OffsetDateTime.class, OffsetDateTime::toInstant);
    writeAs(module, ZonedDateTime.class, ZonedDateTime::toInstant);
    writeAs(module, Optional.class, optional -> ((Optional<?>) optional).orElse(null));
    return module.setSerializerModifier(new NoLambdas());
  }

  @SuppressWarnings("JavaUtilDate") // java.sql.Date refuses toInstant().
  private static Instant toInstant(Date date) {
    return Instant.ofEpochMilli(date.getTime());
  }

  private static <T> void writeAs(
      SimpleModule module, Class<T> type, Function<T, @Nullable Object> standIn) {
    module.addSerializer(
        type,
        new JsonSerializer<T>() {
          @Override
          public void serialize(T value, JsonGenerator out, SerializerProvider provider)
              throws IOException {
            provider.defaultSerializeValue(standIn.apply(value), out);
          }
        });
  }

  @SuppressWarnings("unchecked") // A tree's map has text keys.
  private static SimpleModule readers() {
    SimpleModule module = new SimpleModule("io.nowbridge.readers");
    // Jackson's own reader of Object would call back into the readers of String and Number.
    readAs(module, Object.class, value -> value);
    ScalarBinder.types()
        .forEach(type -> readAs(module, type, leaf -> ScalarBinder.convert(leaf, type)));
    readAs(
        module,
        JsonObject.class,
        value -> value instanceof Map<?, ?> map ? new JsonObject((Map<String, Object>) map) : null);
    readAs(
        module,
        JsonArray.class,
        value -> value instanceof List<?> list ? new JsonArray(list) : null);
    module.addDeserializer(Optional.class, new OptionalReader(null));
    // Jackson would load a class, or ask the DNS, for a name that a page chose.
    for (Class<?> type :
        List.of(Class.class, JavaType.class, InetAddress.class, InetSocketAddress.class)) {
      readAs(module, type, value -> null);
      module.addKeyDeserializer(type, new RefusedKey(type));
    }
    return module;
  }

  /** The conversion gets what {@code Object.class} would, and returns null to refuse it. */
  @SuppressWarnings("unchecked") // Each conversion returns its own type, or the box of it.
  private static void readAs(
      SimpleModule module, Class<?> type, Function<Object, @Nullable Object> conversion) {
    module.addDeserializer(
        (Class<Object>) type,
        new JsonDeserializer<Object>() {
          @Override
          public @Nullable Object deserialize(JsonParser in, DeserializationContext context)
              throws IOException {
            Object plain = TreeBinder.read(in);
            if (plain == null) {
              return getNullValue(context);
            }
            Object value = conversion.apply(plain);
            return value != null ? value : context.reportInputMismatch(type, "Wrong type");
          }

          @Override
          public @Nullable Object getNullValue(DeserializationContext context)
              throws JsonMappingException {
            return type.isPrimitive() ? context.reportInputMismatch(type, "Null") : null;
          }
        });
  }

  private static final class Embedded extends JsonSerializer<Object> {
    @Override
    public void serialize(Object value, JsonGenerator out, SerializerProvider provider)
        throws IOException {
      out.writeEmbeddedObject(value);
    }
  }

  /**
   * Hands a lambda or the like over to be refused; Jackson would write it as an empty object. What
   * a Kotlin lambda returns when it has no result is null.
   */
  private static final class NoLambdas extends BeanSerializerModifier {
    private static final long serialVersionUID = 1L;

    @Override
    public JsonSerializer<?> modifySerializer(
        SerializationConfig config, BeanDescription bean, JsonSerializer<?> serializer) {
      Class<?> type = bean.getBeanClass();
      if (type.getName().equals("kotlin.Unit")) {
        return NullSerializer.instance;
      }
      boolean empty = serializer instanceof BeanSerializer && !serializer.properties().hasNext();
      return empty && (type.isHidden() || type.isAnonymousClass()) ? new Embedded() : serializer;
    }
  }

  private static final class OptionalReader extends JsonDeserializer<Optional<?>>
      implements ContextualDeserializer {
    private final @Nullable JavaType content;

    OptionalReader(@Nullable JavaType content) {
      this.content = content;
    }

    @Override
    public JsonDeserializer<?> createContextual(
        DeserializationContext context, BeanProperty property) {
      return new OptionalReader(context.getContextualType().containedTypeOrUnknown(0));
    }

    @Override
    public Optional<?> deserialize(JsonParser in, DeserializationContext context)
        throws IOException {
      return Optional.ofNullable(context.readValue(in, content));
    }

    @Override
    public Optional<?> getNullValue(DeserializationContext context) {
      return Optional.empty();
    }
  }

  private static final class RefusedKey extends KeyDeserializer {
    private final Class<?> type;

    RefusedKey(Class<?> type) {
      this.type = type;
    }

    @Override
    public Object deserializeKey(String key, DeserializationContext context) throws IOException {
      return context.reportInputMismatch(type, "Refused as a key");
    }
  }

  /** Refuses {@code @JsonTypeInfo(use = CLASS)} before any class is looked up. */
  private static final class NoClassNames extends PolymorphicTypeValidator.Base {
    private static final long serialVersionUID = 1L;

    @Override
    public Validity validateSubClassName(MapperConfig<?> config, JavaType base, String name) {
      return Validity.DENIED;
    }
  }
}
