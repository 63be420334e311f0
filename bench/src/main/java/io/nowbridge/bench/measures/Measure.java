package io.nowbridge.bench.measures;

import io.nowbridge.bench.Plan;
import io.nowbridge.bench.Progress;
import io.nowbridge.bench.report.Figure;
import java.io.IOException;

/** A measurement on nodes of its own. */
interface Measure {
  void take() throws IOException, InterruptedException;

  /** Takes a measurement. A failure is recorded, and the run goes on. */
  static void attempt(Plan plan, String name, Measure measure) throws InterruptedException {
    Progress.say(name);
    try {
      measure.take();
    } catch (IOException | RuntimeException e) {
      Progress.say(name + " FAILED: " + e);
      plan.scores().failed(name, e.toString());
    }
  }

  static void enter(Plan plan, Figure figure) {
    plan.scores().add(figure);
    Progress.say(figure.system() + ": " + figure.measure() + ": " + figure.text());
  }
}
