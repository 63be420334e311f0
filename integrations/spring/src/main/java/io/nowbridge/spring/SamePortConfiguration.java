package io.nowbridge.spring;

import io.nowbridge.NowServer;
import io.vertx.core.Vertx;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBooleanProperty;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.reactor.netty.NettyReactiveWebServerFactory;
import org.springframework.boot.web.server.reactive.ReactiveWebServerFactory;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.boot.web.servlet.ServletRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.Ordered;
import org.springframework.security.core.context.SecurityContextHolder;
import org.springframework.security.core.context.SecurityContextHolderStrategy;
import org.springframework.util.function.SingletonSupplier;

/** The beans that serve clients on Boot's own port. Each group needs only its own jars. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnBooleanProperty("nowbridge.server.same-port")
final class SamePortConfiguration {
  private static final String SECURITY = "org.springframework.security.core.Authentication";

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
  @ConditionalOnClass(name = "jakarta.websocket.server.ServerContainer")
  static class OnServlets {
    @Bean
    SamePort nowbridgeSamePort(NowBridgeProperties settings, ObjectProvider<Login.Reader> logins) {
      return samePort(settings, logins);
    }

    @Bean
    ServletRegistrationBean<SamePortServlet> nowbridgeServlet(SamePort port) {
      return new ServletRegistrationBean<>(
          new SamePortServlet(port), SamePort.SCRIPT_PATH, SamePort.SOCKET_PATH);
    }

    @Bean
    @ConditionalOnClass(name = SECURITY)
    FilterRegistrationBean<ServletLogoutFilter> nowbridgeLogoutFilter(Logouts logouts) {
      var registration = new FilterRegistrationBean<>(new ServletLogoutFilter(logouts));
      // After Spring Session's filter, and before Spring Security's.
      registration.setOrder(Ordered.HIGHEST_PRECEDENCE + 100);
      return registration;
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.REACTIVE)
  @ConditionalOnClass(name = "org.springframework.boot.reactor.netty.NettyReactiveWebServerFactory")
  static class OnWebFlux {
    @Bean
    SamePort nowbridgeSamePort(
        NowBridgeProperties settings,
        ObjectProvider<Login.Reader> logins,
        ReactiveWebServerFactory servers) {
      if (!(servers instanceof NettyReactiveWebServerFactory)) {
        throw SamePort.unsupported();
      }
      return samePort(settings, logins);
    }

    @Bean
    SamePortHandlerMapping nowbridgeHandlerMapping(SamePort port) {
      return new SamePortHandlerMapping(port);
    }

    @Bean
    @ConditionalOnClass(name = SECURITY)
    ReactiveLogoutFilter nowbridgeLogoutFilter(Logouts logouts) {
      return new ReactiveLogoutFilter(logouts);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = SECURITY)
  static class WithSecurity {
    @Bean
    SecurityContexts nowbridgeSecurityContexts(ObjectProvider<SecurityContextHolderStrategy> own) {
      return new SecurityContexts(
          SingletonSupplier.of(
                  () -> own.getIfUnique(SecurityContextHolder::getContextHolderStrategy))
              ::obtain);
    }

    @Bean
    Logouts nowbridgeLogouts(Vertx vertx, NowServer server, NowBridgeProperties settings) {
      return new Logouts(vertx, server, settings.options());
    }
  }

  private static SamePort samePort(
      NowBridgeProperties settings, ObjectProvider<Login.Reader> logins) {
    return new SamePort(settings.options(), logins.getIfAvailable(() -> Login.Reader.PLAIN));
  }
}
