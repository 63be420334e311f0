/** Turns the results into Markdown, JSON and a chart. Start at {@code Scoreboard}. */
package io.nowbridge.bench.report;
