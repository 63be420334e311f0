package io.nowbridge.spring;

import org.springframework.boot.WebApplicationType;
import org.springframework.context.annotation.Bean;
import org.springframework.security.core.userdetails.MapReactiveUserDetailsService;

class SamePortWebFluxTest extends SamePortContract {
  static class Users {
    @Bean
    MapReactiveUserDetailsService users() {
      return new MapReactiveUserDetailsService(SecuredApp.users());
    }
  }

  @Override
  WebApplicationType stack() {
    return WebApplicationType.REACTIVE;
  }
}
