// A member is a client behind a proxy of its own, which stands in for a balancer. `run` calls a
// method of its workload.
import { openPage, startProxy } from "../support/index.js";
import { workload } from "./workload.js";

export async function nodeMember(name, node, connect, transport) {
  const proxy = await startProxy(node);
  const methods = workload(connect([proxy.url], { transports: [transport] }), name);
  return { name, proxy, run: async (method, argument) => methods[method](argument), problems: [] };
}

/** The page loads its client from the node, and is never reloaded. */
export async function pageMember(name, node, browser, transport) {
  const proxy = await startProxy(node);
  const page = await openPage(browser, `${proxy.origin}/bare.html`);
  await page.evaluate(`
    now.core.close();
    window.methods = (${workload})(
      nowInitialize(location.origin, { transports: ["${transport}"] }), "${name}");
    undefined`);
  const run = (method, argument) =>
    page.evaluate(([method, argument]) => methods[method](argument), [method, argument]);
  return { name, proxy, run, problems: page.problems };
}
