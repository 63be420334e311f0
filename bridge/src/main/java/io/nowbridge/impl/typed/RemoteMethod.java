package io.nowbridge.impl.typed;

import com.fasterxml.jackson.databind.JavaType;
import com.fasterxml.jackson.databind.type.TypeFactory;
import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.Remote;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.streams.ReadStream;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Flow;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A method as a function, with its generic types resolved.
 *
 * @param declarations the method and those that it overrides, the most specific first
 * @param parameters all of them, a leading {@link Client} or {@link Call} included
 */
public record RemoteMethod(
    List<Method> declarations, List<JavaType> parameters, JavaType returnType) {
  private static final TypeFactory TYPES = TypeFactory.defaultInstance();

  /** The methods that are marked {@link Remote}, here or where they were first declared. */
  public static Collection<RemoteMethod> annotated(Class<?> type) {
    Collection<RemoteMethod> marked = annotatedIfAny(type);
    if (marked.isEmpty()) {
      throw new IllegalArgumentException(type.getName() + " has no method marked @Remote");
    }
    return marked;
  }

  public static Collection<RemoteMethod> annotatedIfAny(Class<?> type) {
    Collection<RemoteMethod> marked = select(type, method -> method.mark() != null);
    for (RemoteMethod method : marked) {
      if (method.isStaticOrObjects()) {
        throw method.invalid("cannot be @Remote, since it is static or one of Object's");
      }
    }
    return marked;
  }

  /** The public instance methods of an interface, with or without its default methods. */
  public static Collection<RemoteMethod> ofInterface(Class<?> api, boolean defaults) {
    if (!api.isInterface()) {
      throw new IllegalArgumentException(api.getName() + " is not an interface");
    }
    Collection<RemoteMethod> methods =
        select(
            api,
            method ->
                Modifier.isPublic(method.method().getModifiers())
                    && !method.isStaticOrObjects()
                    && (defaults || !method.method().isDefault()));
    if (methods.isEmpty()) {
      throw new IllegalArgumentException(api.getName() + " has no method to call remotely");
    }
    return methods;
  }

  /** Every method that a type declares or inherits, but for Object's own. */
  static List<RemoteMethod> all(Class<?> type) {
    JavaType owner = TYPES.constructType(type);
    Map<List<Object>, RemoteMethod> bySignature = new LinkedHashMap<>();
    for (Class<?> declarer : hierarchy(type)) {
      for (Method method : declarer.getDeclaredMethods()) {
        if (method.isSynthetic()) {
          continue;
        }
        List<JavaType> parameters =
            Arrays.stream(method.getGenericParameterTypes())
                .map(parameter -> resolve(parameter, owner, declarer))
                .toList();
        List<Object> signature =
            List.of(method.getName(), parameters.stream().map(JavaType::getRawClass).toList());
        JavaType returned = resolve(method.getGenericReturnType(), owner, declarer);
        RemoteMethod found = new RemoteMethod(List.of(method), parameters, returned);
        bySignature.merge(signature, found, RemoteMethod::overriding);
      }
    }
    return List.copyOf(bySignature.values());
  }

  /** A generated proxy's methods have lost their type arguments, which the inherited one has. */
  private RemoteMethod overriding(RemoteMethod inherited) {
    boolean erased =
        declarations.stream()
            .allMatch(
                own -> Arrays.equals(own.getGenericParameterTypes(), own.getParameterTypes()));
    List<Method> both = new ArrayList<>(declarations);
    both.addAll(inherited.declarations);
    return new RemoteMethod(both, erased ? inherited.parameters : parameters, returnType);
  }

  public Method method() {
    return declarations.get(0);
  }

  public String name() {
    Remote mark = mark();
    return mark == null || mark.value().isEmpty() ? method().getName() : mark.value();
  }

  /**
   * How many leading parameters are not arguments: 1 for a {@link Client} or a {@link Call}, else
   * 0.
   */
  public int skipped() {
    return beginsWith(Client.class) || beginsWith(Call.class) ? 1 : 0;
  }

  boolean beginsWith(Class<?> type) {
    return !parameters.isEmpty() && parameters.get(0).hasRawClass(type);
  }

  /** The X of a {@code ReadStream<X>} or {@code Flow.Publisher<X>}; else null. */
  public static @Nullable JavaType streamedType(JavaType type) {
    return contentOf(type, ReadStream.class, Flow.Publisher.class);
  }

  /** The X of a returned {@code Future<X>} or {@code CompletionStage<X>}; else null. */
  public @Nullable JavaType awaitedType() {
    return contentOf(returnType, Future.class, CompletionStage.class);
  }

  private static @Nullable JavaType contentOf(JavaType type, Class<?>... wrappers) {
    for (Class<?> wrapper : wrappers) {
      JavaType found = type.findSuperType(wrapper);
      if (found != null) {
        return found.containedTypeOrUnknown(0);
      }
    }
    return null;
  }

  /** An override cannot open to pages what an inherited declaration keeps from them. */
  public boolean isServerOnly() {
    return declarations.stream()
        .map(it -> it.getAnnotation(Remote.class))
        .anyMatch(mark -> mark != null && mark.serverOnly());
  }

  boolean blocking() {
    Remote mark = mark();
    return mark != null && mark.blocking();
  }

  IllegalArgumentException invalid(String problem) {
    return new IllegalArgumentException(
        method().getDeclaringClass().getName() + "." + method().getName() + " " + problem);
  }

  private @Nullable Remote mark() {
    for (Method declaration : declarations) {
      Remote mark = declaration.getAnnotation(Remote.class);
      if (mark != null) {
        return mark;
      }
    }
    return null;
  }

  private boolean isStaticOrObjects() {
    Method method = method();
    return Modifier.isStatic(method.getModifiers())
        || Arrays.stream(Object.class.getDeclaredMethods())
            .anyMatch(
                own ->
                    own.getName().equals(method.getName())
                        && Arrays.equals(own.getParameterTypes(), method.getParameterTypes()));
  }

  private static Collection<RemoteMethod> select(Class<?> type, Predicate<RemoteMethod> wanted) {
    Map<String, RemoteMethod> byName = new TreeMap<>();
    for (RemoteMethod method : all(type)) {
      if (!wanted.test(method)) {
        continue;
      }
      if (method.parameters.stream().anyMatch(RemoteMethod::isKotlinContinuation)) {
        throw method.invalid("is a suspend function; return a Future or a CompletionStage instead");
      }
      String name = method.name();
      if (name.contains(".") || name.contains("\\")) {
        throw method.invalid("has a dot or a backslash in its name; expose it below a path");
      }
      if (Path.of(name).isReserved()) {
        throw method.invalid("has the reserved name " + name + "; rename it with @Remote(\"...\")");
      }
      if (byName.put(name, method) != null) {
        throw method.invalid(
            "overloads the function " + name + "; rename it with @Remote(\"...\")");
      }
    }
    return byName.values();
  }

  private static boolean isKotlinContinuation(JavaType type) {
    return type.getRawClass().getName().equals("kotlin.coroutines.Continuation");
  }

  /** The classes from the type upwards, then their interfaces, each before those it extends. */
  private static Set<Class<?>> hierarchy(Class<?> type) {
    Set<Class<?>> ordered = new LinkedHashSet<>();
    for (Class<?> c = type; c != null && c != Object.class; c = c.getSuperclass()) {
      ordered.add(c);
    }
    List.copyOf(ordered).forEach(c -> addInterfaces(c, ordered));
    return ordered;
  }

  private static void addInterfaces(Class<?> type, Set<Class<?>> ordered) {
    for (Class<?> parent : type.getInterfaces()) {
      ordered.remove(parent);
      ordered.add(parent);
      addInterfaces(parent, ordered);
    }
  }

  private static JavaType resolve(Type type, JavaType owner, Class<?> declarer) {
    // Jackson knows no supertypes of String, Enum and a few more.
    JavaType declaring = owner.findSuperType(declarer);
    return TYPES.resolveMemberType(type, (declaring != null ? declaring : owner).getBindings());
  }
}
