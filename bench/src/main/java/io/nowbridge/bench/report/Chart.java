package io.nowbridge.bench.report;

import io.nowbridge.bench.process.BenchedSystem;
import java.util.Collections;
import java.util.Map;

/** The headline figures as an SVG bar chart, with one panel and one scale for each workload. */
public final class Chart {
  private static final int WIDTH = 720;
  private static final int MARGIN = 16;
  private static final int BARS_LEFT = 130;
  private static final int LONGEST_BAR = 510;
  private static final int ROW = 20;

  private Chart() {}

  public static String of(Scoreboard scores) {
    StringBuilder panels = new StringBuilder();
    int y = 0;
    for (Map.Entry<String, Map<String, Double>> panel : scores.headlines(all -> true).entrySet()) {
      y += ROW + MARGIN;
      panels.append(heading(y - 4, panel.getKey()));
      double longest = Collections.max(panel.getValue().values());
      for (Map.Entry<String, Double> figure : panel.getValue().entrySet()) {
        y += ROW;
        panels.append(bar(y, figure.getKey(), figure.getValue(), longest));
      }
    }
    return """
    <svg xmlns="http://www.w3.org/2000/svg" width="%1$s" height="%2$s" viewBox="0 0 %1$s %2$s"
     font-family="system-ui, sans-serif" font-size="13" fill="#1f2328">
    <title>Server cost of NowBridge and its peers</title>
    <rect width="%1$s" height="%2$s" fill="#fff"/>
    %3$s</svg>
    """
        .formatted(WIDTH, y + ROW, panels);
  }

  private static String heading(int y, String workload) {
    return """
    <text x="%s" y="%s"><tspan font-weight="bold">%s</tspan>: %s (shorter is better)</text>
    """
        .formatted(MARGIN, y, workload, unit(workload));
  }

  private static String bar(int y, String system, double figure, double longest) {
    long length = Math.max(1, Math.round(LONGEST_BAR * figure / longest));
    String colour = system.startsWith(BenchedSystem.NOWBRIDGE.toString()) ? "#0969da" : "#afb8c1";
    return """
    <g transform="translate(%s %s)"><text x="-8" text-anchor="end">%s</text>
    <rect y="-12" width="%s" height="15" fill="%s"/><text x="%s">%s</text></g>
    """
        .formatted(BARS_LEFT, y, system, length, colour, length + 6, Table.number(figure));
  }

  private static String unit(String workload) {
    if (workload.equals(Workload.IDLE.toString())) {
      return "bytes of heap for each connection";
    }
    boolean calls = workload.equals(Workload.CALLS.toString());
    return "µs of server CPU for each " + (calls ? "call" : "delivery");
  }
}
