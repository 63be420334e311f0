package io.nowbridge.spring;

import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.impl.typed.CallAdvice;
import io.nowbridge.impl.typed.MethodExposer;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.autoproxy.AutoProxyUtils;
import org.springframework.beans.factory.BeanCreationException;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.core.annotation.MergedAnnotations;
import org.springframework.util.ReflectionUtils;

/** Finds the beans marked {@link RoomType}, and makes one for each room. */
final class RoomBeans {
  private static final List<String> TRANSACTIONAL =
      List.of(
          "org.springframework.transaction.annotation.Transactional",
          "jakarta.transaction.Transactional");
  private static final ThreadLocal<Room> LOADING = new ThreadLocal<>();

  private final Set<Class<?>> checked = ConcurrentHashMap.newKeySet();
  private final ConfigurableListableBeanFactory beans;

  RoomBeans(ConfigurableListableBeanFactory beans) {
    this.beans = beans;
  }

  /** The name of each type's bean. */
  Map<String, String> byType() {
    Map<String, String> byType = new TreeMap<>();
    for (String name : beans.getBeanNamesForAnnotation(RoomType.class)) {
      RoomType mark = beans.findAnnotationOnBean(name, RoomType.class);
      Class<?> type = AutoProxyUtils.determineTargetClass(beans, name);
      if (mark == null || type == null || !RoomLogic.class.isAssignableFrom(type)) {
        throw mistake(name, "it does not implement RoomLogic");
      }
      if (!beans.isPrototype(name)) {
        throw mistake(name, "it is not a prototype, so all rooms would share one object");
      }
      try {
        var unused = MethodExposer.synchronous(type);
      } catch (IllegalArgumentException e) {
        throw mistake(name, String.valueOf(e.getMessage()));
      }
      warnOfTransactions(name, type);
      String other = byType.put(mark.name(), name);
      if (other != null) {
        throw mistake(name, "the bean " + other + " has the name " + mark.name() + " too");
      }
    }
    return byType;
  }

  int versionOf(String name) {
    return Objects.requireNonNull(beans.findAnnotationOnBean(name, RoomType.class)).version();
  }

  /** Makes the rooms of one bean, and has the node apply the advice to their handlers. */
  Function<Room, RoomLogic> factory(String name, CallAdvice advice) {
    final class Advised implements Function<Room, RoomLogic>, CallAdvice {
      @Override
      public RoomLogic apply(Room room) {
        try {
          return (RoomLogic) Objects.requireNonNull(around(null, () -> make(name, room)).call());
        } catch (Exception e) {
          throw e instanceof RuntimeException unchecked ? unchecked : new IllegalStateException(e);
        }
      }

      @Override
      public Callable<@Nullable Object> around(
          @Nullable Client caller, Callable<@Nullable Object> code) {
        return advice.around(caller, code);
      }
    }
    return new Advised();
  }

  private RoomLogic make(String name, Room room) {
    LOADING.set(room);
    try {
      RoomLogic logic = beans.getBean(name, RoomLogic.class);
      if (!checked.contains(logic.getClass())) {
        RemoteBeans.checkProxy(logic);
        checked.add(logic.getClass());
      }
      return logic;
    } catch (BeanCreationException e) {
      // A constructor may refuse with a NowException, whose code is for the client.
      throw e.getMostSpecificCause() instanceof NowException refusal ? refusal : e;
    } finally {
      LOADING.remove();
    }
  }

  /** The room whose bean this thread is making. */
  static Room loading() {
    Room room = LOADING.get();
    if (room == null) {
      throw new SetupException(
          "A Room was asked for by a bean that is not being made for a room",
          "Mark that bean @RoomType. Other beans call a room through NowServer.room(type, id).");
    }
    return room;
  }

  /** The annotation is named, not imported, since both of its jars are optional. */
  private static void warnOfTransactions(String bean, Class<?> type) {
    boolean transactional =
        Stream.concat(Stream.of(type), Stream.of(ReflectionUtils.getUniqueDeclaredMethods(type)))
            .map(
                part ->
                    MergedAnnotations.from(part, MergedAnnotations.SearchStrategy.TYPE_HIERARCHY))
            .anyMatch(found -> TRANSACTIONAL.stream().anyMatch(found::isPresent));
    if (transactional) {
      LifecycleHelpers.LOG.warn(
          "The room "
              + bean
              + " is @Transactional, but a database transaction is not part of a"
              + " room's handler. Its rows can stay when the handler is undone, as after a checked"
              + " exception, or be written twice when the room moves. Write to the database from"
              + " room.afterCommit");
    }
  }

  private static SetupException mistake(String bean, String reason) {
    return new SetupException(
        "The bean " + bean + " cannot be a @RoomType: " + reason, "Correct the bean.");
  }
}
