// Needs: chromium
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import {
  freePort,
  launchBrowser,
  openPage,
  ROOT,
  startNode,
  startProcess,
} from "../support/index.js";
import { folderOutside, succeed } from "./outside.js";

const app = folderOutside();
const VITE = ["node", "node_modules/vite/bin/vite.js"];
const write = (name, text) => writeFileSync(join(app, name), text);
let node;
let browser;

before(async () => {
  const install = async () => {
    write("package.json", '{"private": true, "type": "module"}');
    await succeed(join(ROOT, "web-client/dist"), "npm", "pack", "--pack-destination", app);
    const flags = ["--prefer-offline", "--ignore-scripts", "--no-audit", "--no-fund"];
    await succeed(app, "npm", "install", ...flags, "./nowbridge-0.1.0.tgz", "vite@7");
  };
  [node, browser] = await Promise.all([startNode(), launchBrowser(), install()]);
  const proxy = { "/nowjs": { target: node.origin, ws: true } };
  write("vite.config.js", `export default ${JSON.stringify({ server: { proxy } })};`);
  write("index.html", '<script type="module" src="/main.ts"></script><output></output>');
  write(
    "main.ts",
    `import { connect } from "nowbridge";
     const now = connect<{ echo(text: string): Promise<string> }>("/nowjs");
     now.ready(async () => {
       document.querySelector("output")!.textContent = await now.echo(\`on \${now.core.transport}\`);
     });
     // @ts-expect-error: the declarations came with the package
     export const wrong = () => now.echo(1);`,
  );
});
after(() => Promise.all([node?.kill(), browser?.close()]));

test("the packed client works in a Node script, which ends by itself after close", async () => {
  write(
    "script.js",
    `import { connect } from "nowbridge";
     for (const transport of ["websocket", "xhr-streaming", "xhr-polling"]) {
       const now = connect(process.argv[2], { transports: [transport] });
       await now.ready();
       console.log(await now.echo(now.core.transport));
       now.core.close();
     }`,
  );
  const output = await succeed(app, "node", "script.js", node.url);
  assert.equal(output, "websocket\nxhr-streaming\nxhr-polling\n");
});

test("the packed client's types pass tsc", async () => {
  const tsc = join(ROOT, "web-client/node_modules/typescript/bin/tsc");
  const flags = ["--noEmit", "--strict", "--module", "nodenext", "--lib", "es2022,dom"];
  assert.equal(await succeed(app, "node", tsc, ...flags, "main.ts"), "");
});

for (const mode of ["dev", "preview"]) {
  test(`the packed client works in a Vite page under ${mode}, with its fallback`, async (t) => {
    if (mode === "preview") await succeed(app, ...VITE, "build");
    const port = await freePort();
    const address = ["--host", "127.0.0.1", "--port", `${port}`];
    const vite = startProcess([...VITE, mode, ...address], { cwd: app, env: { NO_COLOR: "1" } });
    t.after(() => vite.stop("SIGTERM"));
    const [url] = await vite.printed(/http:\/\/127\.0\.0\.1:\d+\//);

    const page = await openPage(browser, url);
    await page.waitForSelector("text=on websocket");
    await page.routeWebSocket(/nowjs/, (socket) => socket.close());
    await page.reload();
    await page.waitForSelector("text=on xhr-streaming");
    assert.deepEqual(page.problems, []);
    await page.close();
  });
}
