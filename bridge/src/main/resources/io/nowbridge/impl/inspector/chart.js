import { html, svg } from "./view.js";

export const WINDOW = 120_000;

// A line breaks where a node has missed some reports.
const LONGEST_STEP = 5_000;

/** The next of 1, 2, 5, 10, 20… */
function ceiling(value) {
  if (value <= 0) return 1;
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((step) => step * power >= value);
}

/** Draws one line for each node, of `sample[key]` over the time up to `end`. */
export function chart({ title, key, format }, total, nodes, end) {
  const top = ceiling(Math.max(0, ...nodes.flatMap((node) => node.samples.map((s) => s[key]))));
  // A page that has just opened shows a shorter time, so that its lines have room.
  const age = Math.max(0, ...nodes.map(({ samples }) => end - (samples[0]?.time ?? end)));
  const span = [WINDOW / 4, WINDOW / 2].find((shorter) => age <= shorter) ?? WINDOW;
  const line = ({ samples, colour }) => {
    const steps = samples.map((sample, index) => {
      const joined = index > 0 && sample.time - samples[index - 1].time < LONGEST_STEP;
      const x = Math.max(0, 100 - ((end - sample.time) / span) * 100);
      const y = 100 - (sample[key] / top) * 100;
      return `${joined ? "L" : "M"}${x.toFixed(2)} ${y.toFixed(2)}`;
    });
    return svg("path", { class: `colour-${colour}`, d: steps.join("") });
  };
  const plot = svg(
    "svg",
    { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": true },
    svg("path", { class: "grid", d: "M0 0H100M0 50H100M0 100H100" }),
    ...nodes.map(line),
  );
  return html(
    "figure",
    { class: "card", "data-chart": key },
    html("figcaption", {}, title, html("strong", {}, format(total))),
    html("small", {}, format(top)),
    plot,
    html(
      "small",
      { class: "axis" },
      html("span", {}, `${span / 1000} s ago`),
      html("span", {}, "now"),
    ),
  );
}
