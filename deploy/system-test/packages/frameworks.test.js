// Runs the files of docs/frameworks.md outside the checkout, with the packed client.
// Needs: chromium
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import {
  eventuallyEqual,
  freePort,
  JAR,
  launchBrowser,
  openPage,
  QUICK_JVM,
  ROOT,
  startProcess,
} from "../support/index.js";
import { folderOutside, succeed } from "./outside.js";

const PACKAGES = [
  "vite@7",
  "@vitejs/plugin-vue@6",
  "vue@3",
  "react@19",
  "react-dom@19",
  "jest@30",
  "jest-environment-jsdom@30",
];
const VITE = ["node", "node_modules/vite/bin/vite.js"];
const app = folderOutside();
const write = (name, text) => writeFileSync(join(app, name), text);
let port;
let server;
let browser;

/** The first line of each snippet is a comment with the name of its file. */
function writeSnippets() {
  const page = readFileSync(join(ROOT, "docs/frameworks.md"), "utf8").replaceAll("8080", port);
  for (const [, title, code] of page.matchAll(/^```\w+\n(.*)\n([\s\S]*?)^```$/gm)) {
    write(title.match(/^(?:\/\/|<!--) ([\w.-]+)/)[1], code);
  }
}

async function install() {
  write("package.json", '{"private": true, "type": "module"}');
  await succeed(join(ROOT, "web-client/dist"), "npm", "pack", "--pack-destination", app);
  const flags = ["--prefer-offline", "--ignore-scripts", "--no-audit", "--no-fund"];
  await succeed(app, "npm", "install", ...flags, "./nowbridge-0.1.0.tgz", ...PACKAGES);
}

async function startVite(t, config) {
  const address = ["--host", "127.0.0.1", "--port", `${await freePort()}`];
  const vite = startProcess([...VITE, "-c", config, ...address], {
    cwd: app,
    env: { NO_COLOR: "1" },
  });
  t.after(() => vite.stop("SIGTERM"));
  return (await vite.printed(/http:\/\/127\.0\.0\.1:\d+\//))[0];
}

before(async () => {
  port = await freePort();
  writeSnippets();
  write(
    "with-plugins.js",
    `import vue from "@vitejs/plugin-vue";
     import config from "./vite.config.js";
     const input = ["react-server.jsx", "vue-server.js"];
     const build = { ssr: true, rollupOptions: { input } };
     const optimizeDeps = { entries: "*.html", include: ["react/jsx-dev-runtime"] };
     export default { ...config, plugins: [vue()], esbuild: { jsx: "automatic" }, build, optimizeDeps };`,
  );
  server = startProcess(["java", ...QUICK_JVM, "-cp", JAR, "Shop.java"], { cwd: app });
  [browser] = await Promise.all([launchBrowser(), install(), server.printed(/Listening/)]);
});
after(() => Promise.all([server?.stop(), browser?.close()]));

test("a React app and a Vue app render on the server, and then share a room in Chromium", async (t) => {
  await succeed(app, ...VITE, "build", "-c", "with-plugins.js");
  for (const [name, script] of [
    ["react", "react-page.jsx"],
    ["vue", "vue-page.js"],
  ]) {
    const html = (await succeed(app, "node", `dist/${name}-server.js`)).trim();
    assert.match(
      html,
      /^<main><h1>Loading<\/h1><p>connecting, 0 here, bids: <\/p><button disabled/,
    );
    const head = '<!doctype html><link rel="icon" href="data:,">';
    write(
      `${name}.html`,
      `${head}<div id="app">${html}</div><script type="module" src="/${script}"></script>`,
    );
  }
  const url = await startVite(t, "with-plugins.js");
  const open = async (name) => {
    const page = await openPage(browser, "about:blank");
    page.sent = [];
    page.on(
      "console",
      (line) => /error|warning/.test(line.type()) && page.problems.push(line.text()),
    );
    page.on("websocket", (socket) =>
      socket.on("framesent", ({ payload }) => page.sent.push(payload)),
    );
    await page.goto(`${url}${name}.html`);
    return page;
  };
  const shows = (page, text) =>
    eventuallyEqual(() => page.textContent("main"), `Tea auctionconnected, ${text}Bid`);

  const react = await open("react");
  await react.click("button");
  await shows(react, "1 here, bids: 1");
  const vue = await open("vue");
  await vue.click("button");
  for (const page of [react, vue]) await shows(page, "2 here, bids: 1 2");
  for (const page of [react, vue]) {
    assert.deepEqual(page.sent.join().match(/"(hello|join|leave)"/g), ['"hello"', '"join"']);
    assert.deepEqual(page.problems, []);
  }
  await react.reload();
  await shows(react, "2 here, bids: 1 2");
  await vue.goto("about:blank");
  await shows(react, "1 here, bids: 1 2");
  await Promise.all([react.close(), vue.close()]);
});

test("behind the short form of Vite's proxy, the page is told the likely cause", async (t) => {
  write(
    "short.js",
    `export default { server: { proxy: { "/nowjs": "http://127.0.0.1:${port}" } } };`,
  );
  write("blank.html", "<!doctype html>");
  const url = await startVite(t, "short.js");
  // The WebSocket would only wait for its timeout.
  const page = await openPage(browser, `${url}blank.html`, { withoutWebSocket: true });
  await page.addScriptTag({ url: "/nowjs/now.js" });
  const { message } = await page.evaluate(
    () => new Promise((told) => now.core.on("connect_failed", told)),
  );
  assert.match(message, /^Cannot reach .* keep the Host header \(in Vite: .*ws: true/);
  await page.close();
});

test("Jest can require the package, with and without jsdom", async () => {
  write(
    "hooks.test.cjs",
    `test.each(["react", "vue"])("%s", (name) => {
       expect(require("nowbridge/" + name).useNow).toBeInstanceOf(Function);
     });`,
  );
  const projects = ["node", "jsdom"].map((testEnvironment) => ({
    testEnvironment,
    transform: {},
    testRegex: "test.cjs$",
  }));
  write("jest.config.json", JSON.stringify({ projects }));
  const flags = [
    "--runInBand",
    "--no-watchman",
    "--no-cache",
    "--no-colors",
    "--testTimeout=60000",
  ];
  assert.match(
    await succeed(app, "node", "node_modules/jest/bin/jest.js", ...flags),
    /6 passed, 6 total/,
  );
});

test("the types of the hooks come with the package, for import and for require", async () => {
  const code = `import { connect } from "nowbridge";
    import { useNow } from "nowbridge/react";
    import { useNow as useInVue } from "nowbridge/vue";
    const now = connect<{ high: number }>("/nowjs");
    export const highs: (number | undefined)[] = [useNow(now, "high"), useInVue(now, "high").value];
    // @ts-expect-error: it is a number
    export const text: string | undefined = useNow(now, "high");`;
  write("typed.mts", code);
  write("typed.cts", code);
  const tsc = join(ROOT, "web-client/node_modules/typescript/bin/tsc");
  const flags = [
    "--noEmit",
    "--strict",
    "--skipLibCheck",
    "--module",
    "node16",
    "--types",
    "nowbridge",
    "--lib",
    "es2022,dom",
  ];
  assert.equal(await succeed(app, "node", tsc, ...flags, "typed.mts", "typed.cts"), "");
});
