import assert from "node:assert/strict";
import { eventually } from "./wait.js";

/** Waits until every table of every running node is empty. Close the clients first. */
export function assertIdle(nodes, options) {
  const check = async (node) => {
    const { tables } = await node.stats();
    assert.ok("sessions" in tables);
    const held = Object.entries(tables).filter(([, size]) => size !== 0);
    assert.equal(held.length, 0, `Node ${node.name} still holds ${JSON.stringify(held)}`);
  };
  const live = [nodes].flat().filter((node) => node.alive);
  return eventually(() => Promise.all(live.map(check)), options);
}
