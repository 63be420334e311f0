package io.nowbridge.spring;

import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.impl.typed.CallAdvice;
import io.nowbridge.impl.wire.ErrorCodes;
import java.security.Principal;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.security.access.AccessDeniedException;
import org.springframework.security.authentication.AnonymousAuthenticationToken;
import org.springframework.security.authentication.AuthenticationTrustResolver;
import org.springframework.security.authentication.AuthenticationTrustResolverImpl;
import org.springframework.security.authentication.RememberMeAuthenticationToken;
import org.springframework.security.authentication.UsernamePasswordAuthenticationToken;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.AuthenticationException;
import org.springframework.security.core.GrantedAuthority;
import org.springframework.security.core.authority.AuthorityUtils;
import org.springframework.security.core.context.SecurityContext;
import org.springframework.security.core.context.SecurityContextHolderStrategy;

/**
 * Turns Spring Security's authentication into a {@link Login}, and back again for each call. Code
 * that no page has called is anonymous, so it never has the rights of whoever came before.
 */
final class SecurityContexts implements Login.Reader, CallAdvice {
  /** Where both stacks keep the context in an HTTP session. */
  static final String SESSION_ATTRIBUTE = "SPRING_SECURITY_CONTEXT";

  private static final String TOKEN_KEY = "nowbridge";
  private static final AuthenticationTrustResolver TRUST = new AuthenticationTrustResolverImpl();

  private final Supplier<SecurityContextHolderStrategy> holders;

  SecurityContexts(Supplier<SecurityContextHolderStrategy> holders) {
    this.holders = holders;
  }

  /** The login that an HTTP session holds, given the value of {@link #SESSION_ATTRIBUTE}. */
  static Logouts.@Nullable Key loginIn(String sessionId, @Nullable Object attribute) {
    Authentication user =
        attribute instanceof SecurityContext context ? context.getAuthentication() : null;
    return user == null ? null : new Logouts.Key(user.getName(), Login.idOf(sessionId));
  }

  @Override
  public @Nullable Login read(Principal principal, @Nullable String sessionId) {
    if (!(principal instanceof Authentication user)) {
      return Login.Reader.PLAIN.read(principal, sessionId);
    }
    if (!TRUST.isAuthenticated(user)) {
      return null;
    }
    List<String> authorities =
        user.getAuthorities().stream()
            .map(GrantedAuthority::getAuthority)
            .filter(Objects::nonNull)
            .toList();
    return new Login(user.getName(), authorities, TRUST.isRememberMe(user), Login.idOf(sessionId));
  }

  @Override
  public Callable<@Nullable Object> around(
      @Nullable Client caller, Callable<@Nullable Object> code) {
    return () -> {
      SecurityContextHolderStrategy holder = holders.get();
      SecurityContext context = holder.createEmptyContext();
      context.setAuthentication(authentication(caller == null ? null : Login.of(caller)));
      holder.setContext(context);
      try {
        return code.call();
      } catch (AccessDeniedException | AuthenticationException e) {
        LifecycleHelpers.LOG.debug("Spring Security denied a call", e);
        throw new NowException(ErrorCodes.FORBIDDEN, "Access denied");
      } finally {
        holder.clearContext();
      }
    };
  }

  private static Authentication authentication(@Nullable Login login) {
    if (login == null) {
      return new AnonymousAuthenticationToken(
          TOKEN_KEY, "anonymousUser", AuthorityUtils.createAuthorityList("ROLE_ANONYMOUS"));
    }
    List<GrantedAuthority> authorities = AuthorityUtils.createAuthorityList(login.authorities());
    return login.remembered()
        ? new RememberMeAuthenticationToken(TOKEN_KEY, login.name(), authorities)
        : UsernamePasswordAuthenticationToken.authenticated(login.name(), null, authorities);
  }
}
