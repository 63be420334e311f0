package io.nowbridge.impl.runtime;

/**
 * Tells assertions how the calling thread holds a node's lock, as in {@code assert
 * LockAssertions.isExclusive()}. It is static so that a class needs no reference to the lock, and
 * so it cannot tell two nodes in one JVM apart. Without assertions it tracks nothing and says yes
 * to all.
 */
public final class LockAssertions {
  private static final boolean IS_ON = LockAssertions.class.desiredAssertionStatus();

  /** How many locks one thread holds in each way. */
  private static final class Holds {
    int exclusive;
    int shared;
  }

  private static final ThreadLocal<Holds> HOLDS = ThreadLocal.withInitial(Holds::new);

  private LockAssertions() {}

  /** For code that changes what the lock guards. */
  public static boolean isExclusive() {
    return !IS_ON || HOLDS.get().exclusive > 0;
  }

  /** For code that only reads, for which a share of the lock is enough. */
  public static boolean isHeld() {
    return isExclusive() || HOLDS.get().shared > 0;
  }

  /** For code that changes one session, which a share of the lock and its monitor also allow. */
  public static boolean isHeldFor(Object session) {
    return isExclusive() || (isHeld() && Thread.holdsLock(session));
  }

  /** For the application's code, and for I/O, which must not hold up the other loops. */
  public static boolean isFree() {
    return !IS_ON || !isHeld();
  }

  /** For a rule about a monitor that {@code @GuardedBy} cannot express. */
  public static boolean holdsMonitor(Object monitor) {
    return Thread.holdsLock(monitor);
  }

  static void count(int exclusive, int shared) {
    if (IS_ON) {
      Holds holds = HOLDS.get();
      holds.exclusive += exclusive;
      holds.shared += shared;
    }
  }
}
