package io.nowbridge.spring;

import io.nowbridge.NowFunction;
import io.nowbridge.Remote;
import io.nowbridge.RoomLogic;
import io.nowbridge.impl.typed.CallAdvice;
import io.nowbridge.impl.typed.MethodExposer;
import io.nowbridge.impl.typed.RemoteMethod;
import io.vertx.core.Vertx;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.aop.framework.autoproxy.AutoProxyUtils;
import org.springframework.aop.scope.ScopedProxyUtils;
import org.springframework.aop.support.AopUtils;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.core.annotation.AnnotationUtils;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/** Finds the beans that have methods marked {@link Remote}. */
final class RemoteBeans {
  private RemoteBeans() {}

  /** The functions by name. Each calls the bean as others do, so that its advice applies. */
  static Map<String, NowFunction> functions(
      ConfigurableListableBeanFactory beans, Vertx vertx, CallAdvice advice) {
    Map<String, NowFunction> functions = new TreeMap<>();
    Map<String, String> owners = new HashMap<>();
    for (String name : beans.getBeanNamesForType(Object.class)) {
      if (ScopedProxyUtils.isScopedTarget(name)
          || !offersFunctions(AutoProxyUtils.determineTargetClass(beans, name))) {
        continue;
      }
      functionsOf(beans, name, vertx, advice)
          .forEach(
              (function, body) -> {
                String other = owners.put(function, name);
                if (other != null) {
                  throw new SetupException(
                      "The beans %s and %s both have a function %s"
                          .formatted(other, name, function),
                      "Rename one with @Remote(\"...\").");
                }
                functions.put(function, body);
              });
    }
    return functions;
  }

  /** Throws for a marked method that the proxy lacks, or would run on its own empty fields. */
  static void checkProxy(Object bean) {
    if (!AopUtils.isAopProxy(bean)) {
      return;
    }
    Class<?> target = AopProxyUtils.ultimateTargetClass(bean);
    List<String> reachable =
        RemoteMethod.annotatedIfAny(bean.getClass()).stream()
            .filter(method -> !AopUtils.isCglibProxy(bean) || canBeOverridden(method))
            .map(RemoteMethod::name)
            .toList();
    for (RemoteMethod method : RemoteMethod.annotatedIfAny(target)) {
      if (!reachable.contains(method.name())) {
        throw new SetupException(
            "%s.%s is marked @Remote, but cannot be called through the bean's proxy"
                .formatted(target.getName(), method.method().getName()),
            AopUtils.isCglibProxy(bean)
                ? "Make the method neither private nor final."
                : "Mark it in the bean's interface, or set spring.aop.proxy-target-class=true.");
      }
    }
  }

  private static boolean canBeOverridden(RemoteMethod method) {
    // The proxy's own methods are final too.
    Method own = method.method();
    return own.getDeclaringClass().getName().contains(ClassUtils.CGLIB_CLASS_SEPARATOR)
        || !(Modifier.isPrivate(own.getModifiers()) || Modifier.isFinal(own.getModifiers()));
  }

  private static Map<String, NowFunction> functionsOf(
      ConfigurableListableBeanFactory beans, String name, Vertx vertx, CallAdvice advice) {
    if (!beans.isSingleton(name)) {
      throw new SetupException(
          "The bean " + name + " has methods marked @Remote, but is not a singleton",
          "Make it a singleton. What belongs to one client can be kept in Client.user().");
    }
    Object bean = beans.getBean(name);
    try {
      checkProxy(bean);
      return MethodExposer.annotated(vertx, bean, advice);
    } catch (IllegalArgumentException e) {
      throw new SetupException(String.valueOf(e.getMessage()), "Correct the bean " + name + ".", e);
    }
  }

  private static boolean offersFunctions(@Nullable Class<?> type) {
    if (type == null || RoomLogic.class.isAssignableFrom(type)) {
      return false;
    }
    try {
      return ReflectionUtils.getUniqueDeclaredMethods(
                  type, method -> AnnotationUtils.findAnnotation(method, Remote.class) != null)
              .length
          > 0;
    } catch (IllegalStateException e) {
      // A library's bean may have methods whose types are in a jar that is left out.
      LifecycleHelpers.LOG.debug("Cannot look for @Remote in " + type.getName(), e);
      return false;
    }
  }
}
