package io.nowbridge.deploy;

import java.lang.reflect.Proxy;
import java.util.List;
import java.util.concurrent.CountDownLatch;

/** The command line of {@code nowbridge.jar}: one node, from its start to its drain. */
public final class Launcher {
  private static final int FAILED = 1;
  private static final int BAD_SETTINGS = 2;

  private Launcher() {}

  public static void main(String[] args) {
    int status = 0;
    try {
      run(args);
    } catch (IllegalArgumentException e) {
      System.err.println("nowbridge: " + Logging.oneLine(String.valueOf(e.getMessage())));
      status = BAD_SETTINGS;
    } catch (Throwable e) {
      // Whatever went wrong, Vert.x's threads must not keep half a node alive.
      System.err.print("nowbridge: failed: ");
      e.printStackTrace(System.err);
      status = FAILED;
    }
    System.exit(status);
  }

  private static void run(String[] args) throws InterruptedException, ReflectiveOperationException {
    Settings settings = SettingsReader.read(args, System.getenv());
    if (settings.help) {
      SettingsReader.commandLine(settings).usage(System.out);
      return;
    }
    Logging.configure();
    CountDownLatch stop = stopSignal();
    try (LauncherNode node = new LauncherNode(settings)) {
      node.start();
      stop.await();
      System.out.println("Draining");
    }
    System.out.println("Stopped");
  }

  /**
   * Counts down on SIGTERM or SIGINT. A shutdown hook would lose the drain's log lines and exit
   * with a status of failure. The signal API is used by reflection, because javac warns of any
   * direct use.
   */
  private static CountDownLatch stopSignal() throws ReflectiveOperationException {
    CountDownLatch stop = new CountDownLatch(1);
    Class<?> signal = Class.forName("sun.misc.Signal");
    Class<?> handlerType = Class.forName("sun.misc.SignalHandler");
    Object handler =
        Proxy.newProxyInstance(
            Launcher.class.getClassLoader(),
            new Class<?>[] {handlerType},
            (proxy, method, arguments) -> {
              stop.countDown();
              return null;
            });
    for (String name : List.of("TERM", "INT")) {
      signal
          .getMethod("handle", signal, handlerType)
          .invoke(null, signal.getConstructor(String.class).newInstance(name), handler);
    }
    return stop;
  }
}
