package io.nowbridge.impl.typescript;

import com.fasterxml.jackson.databind.BeanDescription;
import com.fasterxml.jackson.databind.BeanProperty;
import com.fasterxml.jackson.databind.JavaType;
import com.fasterxml.jackson.databind.JsonMappingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.JsonSerializer;
import com.fasterxml.jackson.databind.SerializerProvider;
import com.fasterxml.jackson.databind.introspect.AnnotatedMember;
import com.fasterxml.jackson.databind.ser.BeanSerializer;
import com.fasterxml.jackson.databind.ser.std.ToStringSerializerBase;
import io.nowbridge.NowFunction;
import io.nowbridge.RemoteFunction;
import io.nowbridge.impl.value.SharedMapper;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.lang.annotation.Annotation;
import java.lang.reflect.AnnotatedArrayType;
import java.lang.reflect.AnnotatedParameterizedType;
import java.lang.reflect.AnnotatedType;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Date;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Works out the TypeScript type for a Java type, from the way Jackson encodes it. */
final class TypeScriptTypeMapper {
  private static final Set<String> GLOBALS =
      Set.of("AsyncIterable", "Date", "Error", "Promise", "Uint8Array");

  /** The first that a type is assignable to wins. */
  private static final Map<Class<?>, String> FIXED = new LinkedHashMap<>();

  static {
    fix("boolean", boolean.class, Boolean.class);
    fix("string", CharSequence.class, char.class, Character.class, char[].class, UUID.class);
    fix("bigint", BigInteger.class);
    fix("number", Number.class, byte.class, short.class, int.class, long.class);
    fix("number", float.class, double.class);
    fix("Date", Instant.class, Date.class, OffsetDateTime.class, ZonedDateTime.class);
    fix("Uint8Array", byte[].class, Buffer.class, ByteBuffer.class);
    fix("(Error & { code?: string })", Throwable.class);
    fix("((...args: any[]) => unknown)", RemoteFunction.class, NowFunction.class);
    fix("{ [key: string]: unknown }", JsonObject.class);
    fix("unknown[]", JsonArray.class);
    fix("unknown", JsonNode.class);
  }

  private final SerializerProvider jackson = SharedMapper.current().getSerializerProviderInstance();
  private final Set<String> taken;
  private final Map<JavaType, String> names = new HashMap<>();
  private final Map<String, String> declarations = new TreeMap<>();

  TypeScriptTypeMapper(Set<String> takenNames) {
    taken = new HashSet<>(takenNames);
  }

  static boolean isTypeName(String name) {
    return isIdentifier(name) && !GLOBALS.contains(name);
  }

  static String key(String name) {
    return isIdentifier(name) ? name : literal(name);
  }

  static String anInterface(String name, List<String> members) {
    return members.stream()
        .map(member -> "  " + member + ";\n")
        .collect(Collectors.joining("", "export interface " + name + " {\n", "}\n"));
  }

  /** The last type argument, or the component of an array: where a container holds its values. */
  static @Nullable AnnotatedType content(@Nullable AnnotatedType container) {
    if (container instanceof AnnotatedParameterizedType generic) {
      AnnotatedType[] arguments = generic.getAnnotatedActualTypeArguments();
      return arguments.length == 0 ? null : arguments[arguments.length - 1];
    }
    return container instanceof AnnotatedArrayType array
        ? array.getAnnotatedGenericComponentType()
        : null;
  }

  Collection<String> declarations() {
    return declarations.values();
  }

  /** The type, with {@code null} allowed wherever its source says {@code @Nullable}. */
  String of(JavaType type, @Nullable AnnotatedType source) {
    if (type.hasRawClass(Optional.class)) {
      return of(type.containedTypeOrUnknown(0), content(source)) + " | null";
    }
    boolean nullable =
        source != null
            && Arrays.stream(source.getAnnotations())
                .map(Annotation::annotationType)
                .anyMatch(annotation -> annotation.getSimpleName().equals("Nullable"));
    return notNull(type, source) + (nullable ? " | null" : "");
  }

  /** The members that an interface for this class would have, by their keys. */
  Map<String, String> membersOf(Class<?> type) {
    JsonSerializer<Object> serializer;
    try {
      serializer = jackson.findValueSerializer(type);
    } catch (JsonMappingException e) {
      throw indescribable(type.getName(), e);
    }
    if (!(serializer instanceof BeanSerializer)) {
      throw new IllegalArgumentException(type.getName() + " is not written as an object of fields");
    }
    Map<String, String> members = new LinkedHashMap<>();
    serializer.properties().forEachRemaining(each -> members.put(each.getName(), member(each)));
    return members;
  }

  private static IllegalArgumentException indescribable(String type, JsonMappingException e) {
    return new IllegalArgumentException(
        "Cannot describe " + type + ": " + e.getOriginalMessage(), e);
  }

  private String notNull(JavaType type, @Nullable AnnotatedType source) {
    for (Map.Entry<Class<?>, String> fixed : FIXED.entrySet()) {
      if (type.isTypeOrSubTypeOf(fixed.getKey())) {
        return fixed.getValue();
      }
    }
    if (type.isMapLikeType()) {
      return "{ [key: string]: " + of(type.getContentType(), content(source)) + " }";
    }
    if (type.isContainerType()) {
      String item = of(type.getContentType(), content(source));
      return (item.endsWith(" | null") ? "(" + item + ")" : item) + "[]";
    }
    if (type.isEnumType()) {
      return declare(type, name -> "export type " + name + " = " + constants(type) + ";\n");
    }
    try {
      return ofBean(type);
    } catch (JsonMappingException e) {
      throw indescribable(type.toCanonical(), e);
    }
  }

  private String ofBean(JavaType type) throws JsonMappingException {
    BeanDescription bean = jackson.getConfig().introspect(type);
    AnnotatedMember standIn = bean.findJsonValueAccessor();
    if (standIn != null) {
      return of(standIn.getType(), source(standIn));
    }
    JsonSerializer<Object> serializer = jackson.findValueSerializer(type);
    if (serializer instanceof ToStringSerializerBase) {
      return "string";
    }
    if (!(serializer instanceof BeanSerializer)
        || !serializer.properties().hasNext()
        || jackson.findTypeSerializer(type) != null) {
      return "unknown";
    }
    return declare(
        type,
        name -> {
          List<String> members = new ArrayList<>();
          serializer.properties().forEachRemaining(property -> members.add(member(property)));
          return anInterface(name, members);
        });
  }

  private String member(BeanProperty property) {
    String type = of(property.getType(), source(property.getMember()));
    return key(property.getName()) + (type.endsWith(" | null") ? "?: " : ": ") + type;
  }

  /** Names the type before it is described, since it may mention itself. */
  private String declare(JavaType type, Function<String, String> describe) {
    String name = names.get(type);
    if (name == null) {
      String wanted = simpleName(type);
      name = wanted;
      for (int n = 2; GLOBALS.contains(name) || !taken.add(name); n++) {
        name = wanted + n;
      }
      names.put(type, name);
      declarations.put(name, describe.apply(name));
    }
    return name;
  }

  /** {@code Box<Point>} becomes {@code BoxOfPoint}. */
  private static String simpleName(JavaType type) {
    String name = type.getRawClass().getSimpleName().replace("[]", "Array");
    List<JavaType> arguments = type.getBindings().getTypeParameters();
    return arguments.isEmpty()
        ? name
        : arguments.stream()
            .map(TypeScriptTypeMapper::simpleName)
            .collect(Collectors.joining("And", name + "Of", ""));
  }

  private static String constants(JavaType type) {
    return Arrays.stream(type.getRawClass().getEnumConstants())
        .map(constant -> literal(SharedMapper.current().convertValue(constant, Object.class)))
        .reduce((union, constant) -> union + " | " + constant)
        .orElse("never");
  }

  private static @Nullable AnnotatedType source(AnnotatedMember member) {
    if (member.getMember() instanceof Method getter) {
      return getter.getAnnotatedReturnType();
    }
    return member.getMember() instanceof Field field ? field.getAnnotatedType() : null;
  }

  private static String literal(Object value) {
    return new String(WireJsonWriter.value(value), StandardCharsets.UTF_8);
  }

  private static boolean isIdentifier(String name) {
    return name.matches("[\\p{L}_$][\\p{L}\\p{Nd}_$]*");
  }

  private static void fix(String typeScript, Class<?>... types) {
    for (Class<?> type : types) {
      FIXED.put(type, typeScript);
    }
  }
}
