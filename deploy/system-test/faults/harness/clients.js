// The two kinds of client that a member can be. Both run `attach`, one in Node and one in Chromium.
import { connect, openPage } from "../../support/index.js";

/**
 * Sets a client up for the workload, and returns the ways to drive it. It is sent to the browser as
 * text, so it uses nothing from around it.
 */
function attach(now, name, report) {
  now.name = name;
  now.hear = (call, from) => void report({ type: "hear", call, from });
  now.answer = (call) => {
    report({ type: "ran", call, where: "page" });
    return call;
  };
  now.core.on("disconnect", () => report({ type: "down" }));
  now.core.on("reconnect", ({ resumed }) =>
    report({ type: resumed ? "resumed" : "told", id: now.core.clientId }),
  );
  return {
    ready: () => now.ready().then(() => now.core.clientId),
    async call(op, call, argument, size) {
      try {
        if (op === "say") now.saying = call;
        const bulk = size ? [`${call} `.padEnd(size, "x")] : [];
        return { outcome: "ok", value: await now.workload[op](call, argument, ...bulk) };
      } catch (error) {
        return { outcome: error.code ?? String(error) };
      }
    },
    read: (keys) => JSON.stringify(Object.fromEntries(keys.map((key) => [key, now[key]]))),
    close: () => now.core.close(),
  };
}

export const inNode = (links) => (name, report) => attach(connect(links.proxies), name, report);

/** The browser's own protocol keeps the order of calls and of reports, and is cheap. */
export const inBrowser = (browser, relays, transport) => async (name, report) => {
  const page = await openPage(browser, `${relays[0].url}/now.js`);
  await page.unrouteAll();
  const session = await page.context().newCDPSession(page);
  session.on("Runtime.bindingCalled", ({ payload }) => report(JSON.parse(payload)));
  await session.send("Runtime.enable");
  await session.send("Runtime.addBinding", { name: "report" });
  const evaluate = async (expression) => {
    const options = { expression, awaitPromise: true, returnByValue: true };
    const { result, exceptionDetails } = await session.send("Runtime.evaluate", options);
    if (exceptionDetails) throw new Error(`In the page of ${name}: ${result.description}`);
    return result.value;
  };
  const script = await (await fetch(`${relays[0].url}/now.js`)).text();
  const connection = JSON.stringify([relays.map(({ url }) => url), { transports: [transport] }]);
  await evaluate(`${script}
    now.core.close();
    window.client = (${attach})(nowInitialize(...${connection}), ${JSON.stringify(name)},
      (event) => report(JSON.stringify(event)));
    undefined`);
  const remote = (method) => [
    method,
    (...args) => evaluate(`client.${method}(...${JSON.stringify(args)})`),
  ];
  return Object.fromEntries(["ready", "call", "read", "close"].map(remote));
};
