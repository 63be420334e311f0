// A member is a client behind a proxy of its own, which stands in for a balancer. `run` calls a
// method of its workload.
import assert from "node:assert/strict";
import { openPage, startProxy } from "../support/index.js";
import { workload } from "./workload.js";

export async function nodeMember(name, node, connect, transport) {
  const proxy = await startProxy(node);
  const now = connect([proxy.url], { transports: [transport] });
  // A balancer routes each request. This proxy would keep idle connections on the draining node.
  now.core.on("disconnect", () => proxy.cut());
  const methods = workload(now, name);
  return { name, proxy, run: async (method, argument) => methods[method](argument), problems: [] };
}

/** The page loads its client from the node, or else from the file `script`, and is never reloaded. */
export async function pageMember(name, node, browser, transport, script) {
  const proxy = await startProxy(node);
  const page = await openPage(browser, `${proxy.origin}/bare.html`);
  await page.evaluate("now.core.close()");
  if (script) {
    await page.evaluate(
      "window.oldInitialize = nowInitialize; delete window.now; delete window.nowInitialize",
    );
    await page.addScriptTag({ path: script });
    assert.ok(await page.evaluate("now.core.close(), nowInitialize !== oldInitialize"));
  }
  await page.evaluate(`
    window.methods = (${workload})(
      nowInitialize(location.origin, { transports: ["${transport}"] }), "${name}");
    undefined`);
  const run = (method, argument) =>
    page.evaluate(([method, argument]) => methods[method](argument), [method, argument]);
  return { name, proxy, run, problems: page.problems };
}
