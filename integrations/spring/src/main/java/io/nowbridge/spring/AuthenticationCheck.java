package io.nowbridge.spring;

import io.nowbridge.impl.api.ServerImpl;
import org.springframework.boot.availability.AvailabilityChangeEvent;
import org.springframework.boot.availability.ReadinessState;
import org.springframework.context.ApplicationListener;
import org.springframework.util.ClassUtils;

/** Warns when any client may connect, although the application seems to expect a login. */
final class AuthenticationCheck
    implements ApplicationListener<AvailabilityChangeEvent<ReadinessState>> {
  private static final String SPRING_SECURITY = "org.springframework.security.core.Authentication";

  private final ServerImpl server;
  private volatile boolean openedUnguarded;

  AuthenticationCheck(ServerImpl server) {
    this.server = server;
  }

  void beforePortOpens(boolean behindFilters) {
    openedUnguarded = !server.hasAuthentication();
    if (openedUnguarded && !behindFilters && ClassUtils.isPresent(SPRING_SECURITY, null)) {
      LifecycleHelpers.LOG.warn(
          "Spring Security does not guard NowBridge's port, so clients that never logged in can"
              + " call its functions and rooms. Set nowbridge.server.same-port, or check them with"
              + " NowServer.authenticate, in a bean's constructor or @PostConstruct method");
    }
  }

  /** Boot sends the first of these after its runners and the listeners to its start. */
  @Override
  public void onApplicationEvent(AvailabilityChangeEvent<ReadinessState> event) {
    if (openedUnguarded && server.hasAuthentication()) {
      openedUnguarded = false;
      LifecycleHelpers.LOG.warn(
          "NowServer.authenticate was called after the port had opened, so earlier clients were"
              + " not checked. Call it in a bean's constructor or @PostConstruct method");
    }
  }
}
