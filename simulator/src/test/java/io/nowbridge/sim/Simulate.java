package io.nowbridge.sim;

import io.nowbridge.sim.app.AppSimulation;
import io.nowbridge.sim.check.Violation;
import io.nowbridge.sim.room.RoomSimulation;
import io.nowbridge.sim.world.EventTrace;
import java.io.PrintStream;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;

/** The command behind {@code bridge/simulate}. */
public final class Simulate {
  private static final String USAGE =
      """
      Usage: bridge/simulate --seed N [--events | --bytes]
             bridge/simulate --seeds A-B [--keep-going]
             bridge/simulate --coverage A-B
             bridge/simulate --scaling
      Put --rooms before --seed or --seeds for the workload of rooms,
      or --apps for that of tells, tasks, secrets and versions.""";
  private static final int PROGRESS_EVERY = 500;
  private static final int MAX_VIOLATIONS = 8;

  private final PrintStream out;
  private BiFunction<Long, EventTrace.Detail, Simulation.Result> simulation = Simulation::run;

  Simulate(PrintStream out) {
    this.out = out;
  }

  public static void main(String[] args) {
    System.exit(new Simulate(System.out).run(args));
  }

  /** Returns the exit status: 0 if all holds, 1 if not, and 2 for a wrong command. */
  int run(String... args) {
    if (args.length > 0 && List.of("--rooms", "--apps").contains(args[0])) {
      simulation = args[0].equals("--rooms") ? RoomSimulation::run : AppSimulation::run;
      return run(Arrays.copyOfRange(args, 1, args.length));
    }
    String command = String.join(" ", args);
    if (command.equals("--scaling")) {
      Scaling.print(List.of(4, 8, 16, 32), out);
      return 0;
    }
    if (command.matches("--seed \\d{1,18}( --events| --bytes)?")) {
      EventTrace.Detail detail =
          command.endsWith("--bytes") ? EventTrace.Detail.BYTES : EventTrace.Detail.EVENTS;
      return one(Long.parseLong(args[1]), detail, args.length > 2);
    }
    if (command.matches("--seeds \\d{1,18}-\\d{1,18}( --keep-going)?")) {
      long first = Long.parseLong(args[1].substring(0, args[1].indexOf('-')));
      long last = Long.parseLong(args[1].substring(args[1].indexOf('-') + 1));
      if (first <= last) {
        return many(first, last, args.length > 2);
      }
    }
    out.println(USAGE);
    return 2;
  }

  private int one(long seed, EventTrace.Detail detail, boolean showAll) {
    Simulation.Result result = simulation.apply(seed, detail);
    boolean holds = result.violations().isEmpty();
    if (showAll || !holds) {
      result.lines().stream()
          .filter(line -> showAll || concerns(line, result.pages()))
          .forEach(out::println);
    }
    out.println("Seed " + seed + ": " + result.plan());
    result.violations().stream().limit(MAX_VIOLATIONS).map(Simulate::brief).forEach(out::println);
    out.println(holds ? "All holds." : "Seed " + seed + " FAILS.");
    out.println(result.hash());
    return holds ? 0 : 1;
  }

  /** Leaves out the pages that have no part in the first violation, if it names any. */
  private static boolean concerns(EventTrace.Line line, Set<String> pages) {
    return pages.isEmpty() || !line.subject().startsWith("page") || pages.contains(line.subject());
  }

  private static String brief(Violation violation) {
    return violation.toString().replaceAll("_{9,}", "_…");
  }

  private int many(long first, long last, boolean keepGoing) {
    long startedAt = System.nanoTime();
    long failures = 0;
    long hash = 0;
    for (long seed = first; seed <= last; seed++) {
      Simulation.Result result = simulation.apply(seed, EventTrace.Detail.NONE);
      List<Violation> violations = result.violations();
      hash = hash * 31 + Long.parseUnsignedLong(result.hash(), 16);
      if (!violations.isEmpty() && !keepGoing) {
        one(seed, EventTrace.Detail.EVENTS, false);
        out.println("The first seed that fails is " + seed + ".");
        return 1;
      }
      if (!violations.isEmpty()) {
        failures++;
        out.println("Seed " + seed + " fails. " + brief(violations.get(0)).replace('\n', ' '));
      }
      long done = seed - first + 1;
      if (done % PROGRESS_EVERY == 0 || seed == last) {
        long seconds = (System.nanoTime() - startedAt) / 1_000_000_000;
        out.println(
            done + " seeds in " + seconds + " s, up to " + seed + "; " + failures + " failed.");
      }
    }
    out.printf("%016x%n", hash);
    return failures == 0 ? 0 : 1;
  }
}
