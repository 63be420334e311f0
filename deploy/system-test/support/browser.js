import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** Starts the Chromium that the variable CHROMIUM names, or else the one on the PATH. */
export function launchBrowser() {
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) =>
    ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)),
  );
  const executablePath = process.env.CHROMIUM ?? candidates.find((path) => existsSync(path));
  if (!executablePath) throw new Error("Install Chromium, or set CHROMIUM to its path");
  return chromium.launch({ executablePath, args: FLAGS });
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
