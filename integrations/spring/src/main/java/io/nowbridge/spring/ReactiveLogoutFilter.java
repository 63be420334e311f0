package io.nowbridge.spring;

import org.jspecify.annotations.Nullable;
import org.springframework.core.Ordered;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.ServerWebExchangeDecorator;
import org.springframework.web.server.WebFilter;
import org.springframework.web.server.WebFilterChain;
import org.springframework.web.server.WebSession;
import reactor.core.publisher.Mono;

/** The same as {@link ServletLogoutFilter}, for WebFlux, which has no event for a logout. */
final class ReactiveLogoutFilter implements WebFilter, Ordered {
  private record Seen(WebSession session, Logouts.Key login) {}

  private final Logouts logouts;

  ReactiveLogoutFilter(Logouts logouts) {
    this.logouts = logouts;
  }

  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }

  @Override
  public Mono<Void> filter(ServerWebExchange exchange, WebFilterChain chain) {
    Watched watched = new Watched(exchange);
    return chain
        .filter(watched)
        .doFinally(
            signal -> {
              Seen before = watched.seen;
              if (before != null && !before.login.equals(loginIn(before.session))) {
                logouts.end(before.login);
              }
            });
  }

  /** Not by {@code isExpired}, which a long request's copy of a live session would also be. */
  private static Logouts.@Nullable Key loginIn(WebSession session) {
    return session.isStarted()
        ? SecurityContexts.loginIn(
            session.getId(), session.getAttribute(SecurityContexts.SESSION_ATTRIBUTE))
        : null;
  }

  private static final class Watched extends ServerWebExchangeDecorator {
    volatile @Nullable Seen seen;

    Watched(ServerWebExchange exchange) {
      super(exchange);
    }

    @Override
    public Mono<WebSession> getSession() {
      return super.getSession()
          .doOnNext(
              session -> {
                Logouts.Key login = seen == null ? loginIn(session) : null;
                if (login != null) {
                  seen = new Seen(session, login);
                }
              });
    }
  }
}
