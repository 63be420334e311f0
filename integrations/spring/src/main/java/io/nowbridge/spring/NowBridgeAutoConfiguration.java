package io.nowbridge.spring;

import io.micrometer.core.instrument.binder.MeterBinder;
import io.nowbridge.NowJson;
import io.nowbridge.NowMetrics;
import io.nowbridge.NowServer;
import io.nowbridge.Room;
import io.nowbridge.impl.api.ServerImpl;
import io.nowbridge.impl.runtime.Tracer;
import io.nowbridge.impl.vertx.HostServices;
import io.vertx.core.Vertx;
import java.util.List;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.health.autoconfigure.contributor.ConditionalOnEnabledHealthIndicator;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.web.servlet.ServletRegistrationBean;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.Scope;
import org.springframework.core.env.Environment;

/**
 * Runs a NowBridge node with the settings under {@code nowbridge}. It provides a {@link NowServer}
 * bean, and a {@link Vertx} bean unless the application has one.
 */
@AutoConfiguration
@Import(SamePortConfiguration.class)
public final class NowBridgeAutoConfiguration {
  NowBridgeAutoConfiguration() {}

  @Bean
  NowBridgeProperties nowbridgeSettings(Environment environment) {
    return NowBridgeProperties.read(environment);
  }

  @Bean
  NowServerHolder nowbridgeAppServer(
      ConfigurableListableBeanFactory beans,
      ObjectProvider<Tracer> tracer,
      Vertx vertx,
      NowBridgeProperties settings,
      ObjectProvider<com.fasterxml.jackson.databind.Module> modules) {
    modules.orderedStream().forEach(NowJson::addModule);
    tracer.ifAvailable(found -> HostServices.lend(vertx, HostServices.TRACER, found));
    lendDataSource(beans, vertx, settings.options().getRoomStore());
    return new NowServerHolder(vertx, settings);
  }

  private static void lendDataSource(
      ConfigurableListableBeanFactory beans, Vertx vertx, @Nullable String roomStore) {
    if (roomStore == null || !roomStore.startsWith(HostServices.DATA_SOURCE)) {
      return;
    }
    String name = roomStore.substring(HostServices.DATA_SOURCE.length());
    List<String> known =
        List.of(BeanFactoryUtils.beanNamesForTypeIncludingAncestors(beans, DataSource.class));
    if (!known.contains(name)) {
      throw new SetupException(
          "nowbridge.options.room-store names no DataSource bean",
          "After " + HostServices.DATA_SOURCE + " give one of " + known + ".");
    }
    HostServices.lend(vertx, roomStore, beans.getBean(name, DataSource.class));
    // The node needs the pool until it has handed its rooms over.
    beans.registerDependentBean(name, "nowbridgeAppServer");
  }

  /** Spring would call {@code close()} and not wait for its future, so the holder closes it. */
  @Bean(destroyMethod = "")
  NowServer nowServer(NowServerHolder holder) {
    return holder.server;
  }

  @Bean
  @Scope(BeanDefinition.SCOPE_PROTOTYPE)
  Room nowbridgeRoom() {
    return RoomBeans.loading();
  }

  @Bean
  ServerLifecycle nowbridgeServing(
      ConfigurableApplicationContext spring,
      Vertx vertx,
      NowServer server,
      NowBridgeProperties settings,
      AuthenticationCheck authentication) {
    return new ServerLifecycle(spring, vertx, server, settings, authentication);
  }

  @Bean
  BeanExposureLifecycle nowbridgeBeans(
      ConfigurableApplicationContext spring,
      Vertx vertx,
      NowServer server,
      NowBridgeProperties settings) {
    return new BeanExposureLifecycle(spring.getBeanFactory(), vertx, server, settings);
  }

  @Bean
  AuthenticationCheck nowbridgeAuthenticationCheck(NowServerHolder holder) {
    return new AuthenticationCheck((ServerImpl) holder.server);
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnMissingBean(Vertx.class)
  static class WithOwnVertx {
    @Bean
    ManagedVertx nowbridgeOwnVertx(NowBridgeProperties settings) {
      return new ManagedVertx(settings);
    }

    @Bean(destroyMethod = "")
    Vertx vertx(ManagedVertx holder) {
      return holder.vertx;
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
  static class WithServlets {
    @Bean
    ServletRegistrationBean<ScriptServlet> nowbridgeScript(
        NowBridgeProperties settings, ServerLifecycle serving) {
      var registration =
          new ServletRegistrationBean<>(
              new ScriptServlet(settings.options(), serving), SamePort.SCRIPT_PATH);
      registration.setEnabled(!settings.server().samePort());
      return registration;
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(HealthIndicator.class)
  static class WithHealth {
    @Bean
    @ConditionalOnEnabledHealthIndicator("nowbridge")
    HealthIndicator nowbridgeHealthIndicator(NowServer server, ServerLifecycle serving) {
      return new NodeHealth(server, serving);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = "io.micrometer.tracing.Tracer")
  static class WithTracing {
    @Bean
    MicrometerTracing nowbridgeTracing(BeanFactory beans, Vertx vertx) {
      return new MicrometerTracing(beans, vertx.getOrCreateContext());
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(MeterBinder.class)
  static class WithMetrics {
    @Bean
    MeterBinder nowbridgeMetrics(NowServer server) {
      return new NowMetrics(server);
    }
  }
}
