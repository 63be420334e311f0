package io.nowbridge.spring;

import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpFilter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpSession;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Notices a request after which its HTTP session no longer holds the login that it held. Unlike a
 * logout handler, this needs no place in the application's filter chain, and sees a logout that a
 * controller does by hand.
 */
final class ServletLogoutFilter extends HttpFilter {
  private static final long serialVersionUID = 1;

  private final transient Logouts logouts;

  ServletLogoutFilter(Logouts logouts) {
    this.logouts = logouts;
  }

  @Override
  protected void doFilter(
      HttpServletRequest request, HttpServletResponse response, FilterChain chain)
      throws IOException, ServletException {
    Watched watched = new Watched(request);
    try {
      chain.doFilter(watched, response);
    } finally {
      Logouts.Key before = watched.login;
      if (before != null && !before.equals(loginIn(request.getSession(false)))) {
        logouts.end(before);
      }
    }
  }

  private static Logouts.@Nullable Key loginIn(@Nullable HttpSession session) {
    try {
      return session == null
          ? null
          : SecurityContexts.loginIn(
              session.getId(), session.getAttribute(SecurityContexts.SESSION_ATTRIBUTE));
    } catch (IllegalStateException invalidated) {
      return null;
    }
  }

  /** Looks at the session only when someone else does, since loading it may take a query. */
  private static final class Watched extends HttpServletRequestWrapper {
    volatile Logouts.@Nullable Key login;

    Watched(HttpServletRequest request) {
      super(request);
    }

    @Override
    public @Nullable HttpSession getSession() {
      return getSession(true);
    }

    @Override
    public @Nullable HttpSession getSession(boolean create) {
      HttpSession session = super.getSession(create);
      if (login == null) {
        login = loginIn(session);
      }
      return session;
    }
  }
}
