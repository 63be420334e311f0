package io.nowbridge.spring;

import org.springframework.boot.WebApplicationType;
import org.springframework.context.annotation.Bean;
import org.springframework.security.provisioning.InMemoryUserDetailsManager;

class SamePortServletTest extends SamePortContract {
  static class Users {
    @Bean
    InMemoryUserDetailsManager users() {
      return new InMemoryUserDetailsManager(SecuredApp.users());
    }
  }

  @Override
  WebApplicationType stack() {
    return WebApplicationType.SERVLET;
  }
}
