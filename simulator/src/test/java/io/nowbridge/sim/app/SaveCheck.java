package io.nowbridge.sim.app;

import java.util.List;
import java.util.function.Supplier;

/** R4, and how far a room with a {@code saveInterval} may run ahead of its store. */
final class SaveCheck {
  /** Zero if nothing may leave a room before it is stored. */
  final int interval;

  private final AppRun run;

  SaveCheck(AppRun run) {
    this.run = run;
    // Half of the interval must be enough for a healthy store.
    interval = run.random.percent(35) ? run.random.between(600, 2_000) : 0;
    run.plan.options.setSaveInterval(
        run.bug == PlantedBug.SAVES_TOO_SELDOM ? 10L * interval : interval);
  }

  /** A page has seen the output of one of these steps. */
  void requireMayBeSeen(List<AppStep> steps, Supplier<String> seen) {
    run.require(
        steps.stream().anyMatch(this::mayBeSeen),
        "R4",
        () -> seen.get() + ", though the store lacks " + steps);
  }

  /** Runs the action at the first moment at which a step's output may leave its room. */
  void whenReleased(AppStep step, Runnable action) {
    if (interval > 0) {
      action.run();
    } else {
      step.whenStored.add(action);
    }
  }

  private boolean mayBeSeen(AppStep seen) {
    for (AppStep step = seen; step != null && !step.stored; step = step.parent) {
      if (interval == 0 || step.needsSave() || seen.ranAt - step.ranAt > interval) {
        return false;
      }
    }
    return true;
  }
}
