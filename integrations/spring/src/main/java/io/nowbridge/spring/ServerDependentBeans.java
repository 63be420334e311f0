package io.nowbridge.spring;

import io.nowbridge.NowServer;
import io.vertx.core.Vertx;
import java.lang.reflect.Executable;
import java.lang.reflect.Method;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/**
 * Finds the singletons that can reach the {@link NowServer}, directly or through other beans. Any
 * of them may register a guard as it is created, so none may stay lazy.
 */
final class ServerDependentBeans {
  /** A bean, with the types that it can be given. */
  private record Bean(String name, Class<?> type, Set<Class<?>> needs) {}

  private ServerDependentBeans() {}

  static void createAll(ConfigurableListableBeanFactory factory) {
    Map<String, Bean> others = new LinkedHashMap<>();
    for (String name : factory.getBeanDefinitionNames()) {
      BeanDefinition definition = factory.getMergedBeanDefinition(name);
      Class<?> type = definition.isAbstract() ? null : factory.getType(name, false);
      if (type != null && !isSprings(type, definition)) {
        others.put(name, new Bean(name, type, needsOf(type, definition)));
      }
    }
    List<Class<?>> leadToServer =
        new ArrayList<>(List.of(NowServer.class, Vertx.class, BeanFactory.class));
    for (int i = 0; i < leadToServer.size(); i++) {
      Class<?> given = leadToServer.get(i);
      for (Bean bean : List.copyOf(others.values())) {
        if (bean.needs.stream().anyMatch(need -> matches(need, given))) {
          others.remove(bean.name);
          leadToServer.add(bean.type);
          if (factory.getMergedBeanDefinition(bean.name).isSingleton()) {
            factory.getBean(bean.name);
          }
        }
      }
    }
  }

  private static boolean matches(Class<?> need, Class<?> given) {
    return !need.getName().startsWith("java.")
        && !given.getName().startsWith("java.")
        && (need.isAssignableFrom(given) || given.isAssignableFrom(need));
  }

  private static boolean isSprings(Class<?> type, BeanDefinition definition) {
    Method maker = factoryMethod(definition);
    Class<?> author = maker == null ? type : maker.getDeclaringClass();
    return author.getName().startsWith("org.springframework.");
  }

  private static Set<Class<?>> needsOf(Class<?> type, BeanDefinition definition) {
    Set<Class<?>> needs = new HashSet<>();
    Method maker = factoryMethod(definition);
    if (maker != null) {
      needs.add(maker.getDeclaringClass());
      addParameters(maker, needs);
    }
    try {
      Class<?> own = ClassUtils.getUserClass(type);
      List.of(own.getDeclaredConstructors()).forEach(made -> addParameters(made, needs));
      ReflectionUtils.doWithMethods(own, method -> addParameters(method, needs));
      ReflectionUtils.doWithFields(own, field -> add(field.getGenericType(), needs));
    } catch (IllegalStateException | LinkageError | TypeNotPresentException e) {
      // A library's bean may mention types from a jar that is left out.
      LifecycleHelpers.LOG.debug("Cannot tell what " + type.getName() + " depends on", e);
    }
    return needs;
  }

  private static @Nullable Method factoryMethod(BeanDefinition definition) {
    return definition instanceof RootBeanDefinition root ? root.getResolvedFactoryMethod() : null;
  }

  private static void addParameters(Executable code, Set<Class<?>> needs) {
    List.of(code.getGenericParameterTypes()).forEach(type -> add(type, needs));
  }

  /** Type arguments count, as in {@code ObjectProvider<NowServer>}. */
  private static void add(Type type, Set<Class<?>> needs) {
    if (type instanceof Class<?> plain) {
      needs.add(plain);
    } else if (type instanceof ParameterizedType generic) {
      add(generic.getRawType(), needs);
      List.of(generic.getActualTypeArguments()).forEach(argument -> add(argument, needs));
    }
  }
}
