import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { launchFirefox } from "./firefox.js";

const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** Starts Chromium, or Firefox if the variable TEST_BROWSER is `firefox`. */
export function launchBrowser() {
  const name = process.env.TEST_BROWSER ?? "chromium";
  if (name === "firefox") return launchFirefox(locate("FIREFOX", ["firefox-esr", "firefox"]));
  if (name !== "chromium") throw new Error(`TEST_BROWSER must be chromium or firefox, not ${name}`);
  const executablePath = locate("CHROMIUM", ["chromium", "chromium-browser", "google-chrome"]);
  return chromium.launch({ executablePath, args: FLAGS });
}

/** The program that a variable names, or else the first of these commands on the PATH. */
function locate(variable, commands) {
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) =>
    commands.map((command) => join(folder, command)),
  );
  const path = process.env[variable] ?? candidates.find((candidate) => existsSync(candidate));
  if (!path) throw new Error(`Install ${commands[0]}, or set ${variable} to its path`);
  return path;
}

/**
 * Opens a URL in a context of its own. `page.problems` lists uncaught errors and requests that left
 * loopback, which are refused. The other options are those of Playwright's `newPage`.
 */
export async function openPage(browser, url, { withoutWebSocket = false, ...options } = {}) {
  const page = await browser.newPage(options);
  page.problems = [];
  page.on("pageerror", (error) => page.problems.push(String(error)));
  await page.route(
    ({ hostname }) => hostname !== "localhost" && !hostname.startsWith("127."),
    (route) => {
      page.problems.push(`Request for ${route.request().url()}`);
      return route.abort();
    },
  );
  if (withoutWebSocket) await page.addInitScript(() => delete globalThis.WebSocket);
  await page.goto(url);
  return page;
}
