package com.example.poll;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.AbstractMap;
import java.util.Set;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.serializer.support.DeserializingConverter;
import org.springframework.core.serializer.support.SerializingConverter;
import org.springframework.security.config.annotation.method.configuration.EnableMethodSecurity;
import org.springframework.security.core.userdetails.MapReactiveUserDetailsService;
import org.springframework.security.core.userdetails.UserDetailsService;
import org.springframework.session.ReactiveMapSessionRepository;
import org.springframework.session.Session;
import org.springframework.session.config.annotation.web.server.EnableSpringWebSession;

/** The example's logins on WebFlux, where Spring Session has no JDBC store. */
@Configuration
@EnableMethodSecurity
@EnableSpringWebSession
public class ReactiveLogins {
  @Bean
  MapReactiveUserDetailsService reactiveUsers(UserDetailsService users) {
    return new MapReactiveUserDetailsService(
        users.loadUserByUsername("ada"), users.loadUserByUsername("admin"));
  }

  @Bean
  ReactiveMapSessionRepository sessions() {
    return new ReactiveMapSessionRepository(new SessionFiles());
  }

  /** Stands in for Redis, with files in the folder that both nodes run in. */
  private static final class SessionFiles extends AbstractMap<String, Session> {
    @Override
    public Session get(Object id) {
      try {
        return (Session) new DeserializingConverter().convert(Files.readAllBytes(file(id)));
      } catch (NoSuchFileException e) {
        return null;
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    @Override
    public Session put(String id, Session session) {
      try {
        Path draft = Files.createTempFile(Path.of("."), "draft", "");
        Files.write(draft, new SerializingConverter().convert(session));
        Files.move(draft, file(id), StandardCopyOption.ATOMIC_MOVE);
        return null;
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    @Override
    public Session remove(Object id) {
      file(id).toFile().delete();
      return null;
    }

    @Override
    public Set<Entry<String, Session>> entrySet() {
      throw new UnsupportedOperationException();
    }

    private static Path file(Object id) {
      return Path.of(id.toString().replaceAll("\\W", "") + ".session");
    }
  }
}
