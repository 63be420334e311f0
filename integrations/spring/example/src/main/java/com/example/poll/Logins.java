package com.example.poll;

import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.security.config.annotation.method.configuration.EnableMethodSecurity;
import org.springframework.security.core.userdetails.User;
import org.springframework.security.core.userdetails.UserDetailsService;
import org.springframework.security.provisioning.InMemoryUserDetailsManager;

/** Two users to try it with. Boot's default filter chain asks every request for a login. */
@Configuration
@EnableMethodSecurity
public class Logins {
  @Bean
  UserDetailsService users() {
    return new InMemoryUserDetailsManager(
        User.withUsername("ada").password("{noop}ada").roles("USER").build(),
        User.withUsername("admin").password("{noop}admin").roles("ADMIN").build());
  }
}
