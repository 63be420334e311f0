// The test's end of ControlVerticle: any server API, on the node of the test's choice.
import { request } from "node:http";

/** The server API, with each operation handed to `issue`. */
export function serverApi(issue) {
  const namespace = (target) => ({
    set: (path, value) => issue({ op: "set", ...target, path, value }),
    get: (path) => issue({ op: "get", ...target, path }),
    remove: (path) => issue({ op: "remove", ...target, path }),
    send: (path, ...args) => issue({ op: "send", ...target, path, args }),
    /** Defines a server function that answers `{value, node, client, args}` and logs a "ran". */
    define: (path, value) => issue({ op: "define", ...target, path, value }),
  });
  const group = (target) => ({
    ...namespace(target),
    /** Gives `{value}` or `{error: {name, code, message}}` by client id. */
    gather: (path, ...args) => issue({ op: "gather", ...target, path, args }),
    add: (id) => issue({ op: "add", ...target, id }),
    removeMember: (id) => issue({ op: "removeMember", ...target, id }),
    has: (id) => issue({ op: "has", ...target, id }),
    count: () => issue({ op: "count", ...target }),
    members: () => issue({ op: "members", ...target }),
    exclude: (...ids) => group({ ...target, exclude: [...(target.exclude ?? []), ids] }),
    withTimeout: (timeout) => group({ ...target, timeout }),
  });
  const client = (target) => ({
    ...namespace(target),
    call: (path, ...args) => issue({ op: "call", ...target, path, args }),
    user: () => issue({ op: "user", ...target }),
    putUser: (key, value) => issue({ op: "putUser", ...target, key, value }),
    groups: () => issue({ op: "groups", ...target }),
    kick: (reason) => issue({ op: "kick", ...target, reason }),
    withTimeout: (timeout) => client({ ...target, timeout }),
  });
  return {
    everyone: group({ group: "everyone" }),
    group: (name) => group({ group: name }),
    client: (id) => client({ client: id }),
    groupNames: () => issue({ op: "groupNames" }),
    removeGroup: (name) => issue({ op: "removeGroup", group: name }),
    stats: () => issue({ op: "stats" }),
    /** The bytes of heap in use after a full collection. */
    heap: () => issue({ op: "heap" }),
    /** An operation that a subclass of ControlVerticle has added. */
    custom: (name, fields) => issue({ op: name, ...fields }),
  };
}

/** Builds operations for `node.run([...])`, such as `op.group("a").set("x", 1)`. */
export const op = serverApi((operation) => operation);

/** Issues the operations back to back. Gives their results, or throws the first one's error. */
export async function runOperations(host, port, operations) {
  const outcomes = await post(host, port, JSON.stringify(operations));
  const failed = outcomes.find((outcome) => outcome.error);
  if (failed) throw Object.assign(new Error(), failed.error);
  return outcomes.map((outcome) => outcome.value);
}

function post(host, port, body) {
  return new Promise((resolve, reject) => {
    const outgoing = request({ host, port, method: "POST", timeout: 90_000 }, (response) => {
      response
        .setEncoding("utf8")
        .toArray()
        .then((chunks) => JSON.parse(chunks.join("")))
        .then(resolve, reject);
    });
    outgoing.on("timeout", () => outgoing.destroy(new Error(`No answer to ${body.slice(0, 200)}`)));
    outgoing.on("error", reject).end(body);
  });
}
