// Random edits from pages and from all nodes. SEED=n repeats a run, and RUNS=n makes it longer.
import assert from "node:assert/strict";
import fc from "fast-check";
import { eventually, op } from "../../support/index.js";
import { ReferenceModel } from "../reference-model.js";
import { idOf, plain } from "../world.js";

const SEED = Number(process.env.SEED ?? 1);
const RUNS = Number(process.env.RUNS ?? 4);

const ROOMS = ["red", "blue"];
const GROUPS = ["everyone", ...ROOMS];
const LEAVES = ["x", "y", "box.p", "box.inner.q"];
const NESTED = ["x", "x.p", "x.1", "box", "box.p", "box.inner", "box.inner.q"];

const oneOfThree = fc.nat(2);
const flat = fc.oneof(fc.nat(99), fc.constant(null), fc.array(fc.nat(9), { maxLength: 4 }));
const nested = fc.oneof(flat, fc.record({ p: flat, inner: fc.record({ q: flat }) }));

function editOf(paths, values) {
  const kinds = ["page", "page", "array", "client", "group", "group", "join", "leave"];
  return fc.record({
    kind: fc.constantFrom(...kinds),
    node: oneOfThree,
    page: oneOfThree,
    asked: fc.boolean(),
    group: fc.constantFrom(...GROUPS),
    room: fc.constantFrom(...ROOMS),
    path: fc.constantFrom(...paths),
    value: fc.option(values, { nil: undefined, freq: 4 }),
    method: fc.constantFrom("push", "unshift", "pop", "shift", "reverse", "sort"),
  });
}

const listOf = (length, item) => fc.array(item, { minLength: length, maxLength: length });

const at = (root, keys) => keys.reduce((value, key) => value?.[key], root);
const valueAt = (root, path) => at(root, path.split("."));
const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
const editArray = (list, method) => list[method](...(/push|unshift/.test(method) ? [7] : []));
const write = (target, path, value) =>
  value === undefined ? target.remove(path) : target.set(path, value);

/**
 * Starts one edit, and gives a promise if a server makes it. One that a page has `asked` for is sure
 * to cross that page's next edits on the wire.
 */
function issue(w, pages, { kind, node, page, asked, group, room, path, value, method }) {
  const server = [w.a, w.b, w.c][node];
  const now = pages[page];
  const keys = path.split(".");
  const parent = at(now, keys.slice(0, -1));
  switch (kind) {
    case "page":
      if (!isObject(parent) && !(Array.isArray(parent) && /^\d$/.test(keys.at(-1)))) return;
      if (value === undefined) delete parent[keys.at(-1)];
      else parent[keys.at(-1)] = plain(value);
      return;
    case "array":
      if (Array.isArray(at(now, keys))) editArray(at(now, keys), method);
      return;
    case "client":
      if (asked && value !== undefined) return now.write(path, value);
      return write(server.client(idOf(now)), path, value);
    case "group":
      if (asked && value !== undefined) return now.setIn(group, path, value);
      return write(server.group(group), path, value);
    case "join":
      return asked ? now.join(room) : server.group(room).add(idOf(now));
    default:
      return asked ? now.leave(room) : server.group(room).removeMember(idOf(now));
  }
}

function predict(model, { kind, page, group, room, path, value, method }) {
  const current = model.read(page, path);
  if (kind === "client" || kind === "page") model.writeOwn(page, path, value);
  if (kind === "group") model.writeGroup(group, path, value);
  if (kind === "join") model.join(page, room);
  if (kind === "leave") model.leave(page, room);
  if (kind === "array" && Array.isArray(current)) {
    const copy = [...current];
    editArray(copy, method);
    model.writeOwn(page, path, copy);
  }
}

/** A page need not tell the server of an edit that changes nothing, so the model cannot say. */
function changesNothing(model, { kind, page, path, value, method }) {
  const current = model.read(page, path);
  const same = (next) => JSON.stringify(next) === JSON.stringify(current);
  if (kind === "page") return same(value);
  if (kind !== "array" || !Array.isArray(current)) return false;
  const copy = [...current];
  editArray(copy, method);
  return same(copy);
}

/** Checks the property on fresh pages and empty groups for each generated list of edits. */
function forAll(w, lists, check) {
  const property = fc.asyncProperty(lists, async (list) => {
    w.closePages();
    for (const room of ROOMS) await w.a.removeGroup(room);
    for (const key of ["x", "y"]) await w.a.everyone.remove(key);
    await w.a.everyone.set("box", { inner: {} });
    await check(await w.threePages(), list);
  });
  return fc.assert(property, { seed: SEED, numRuns: RUNS, endOnFailure: true });
}

async function assertAgreement(w, pages) {
  const variables = ({ x, box }) => plain({ x, box });
  const views = await w.c.run(pages.map((now) => op.client(idOf(now)).get("")));
  assert.deepEqual(pages.map(variables), views.map(variables));

  const questions = GROUPS.flatMap((name) => [op.group(name).get(""), op.group(name).members()]);
  const [first, ...others] = await Promise.all(w.nodes.map((node) => node.run(questions)));
  for (const other of others) assert.deepEqual(other, first);
}

/** Another edit may have put an array where this one needs an object. */
function unlessInArray(error) {
  if (error.code !== "bad_argument" || !/^The array .* has no key/.test(error.message)) throw error;
}

export default (test) => {
  test("after each random edit, all copies hold what the reference model says", (w) =>
    forAll(w, listOf(30, editOf(LEAVES, flat)), async (pages, list) => {
      const model = new ReferenceModel(pages.length);
      const leavesOf = (root) => LEAVES.map((path) => plain(valueAt(root, path)));
      for (const [step, edit] of list.entries()) {
        if (changesNothing(model, edit)) continue;
        predict(model, edit);
        await issue(w, pages, edit);
        await pages[edit.page].echo();
        await Promise.all(
          pages.map(async (now, page) => {
            const expected = LEAVES.map((path) => model.read(page, path));
            const [x, y, box] = await Promise.all(["x", "y", "box"].map((key) => now.read(key)));
            const onServer = leavesOf({ x, y, box }).map((value) => value ?? null);
            assert.deepEqual(
              { step, page, inPage: leavesOf(now), onServer },
              { step, page, inPage: expected, onServer: expected.map((value) => value ?? null) },
            );
          }),
        );
      }
      for (const node of w.nodes) {
        for (const group of GROUPS) {
          const expected = LEAVES.map((path) => model.layer(group).get(path));
          assert.deepEqual(leavesOf(await node.group(group).get("")), expected);
        }
      }
    }));

  test("after racing edits, each page equals the server's view and all nodes agree", (w) => {
    const burst = fc.array(editOf(NESTED, nested), { minLength: 1, maxLength: 20, size: "max" });
    return forAll(w, listOf(12, burst), async (pages, bursts) => {
      for (const edits of bursts) {
        await Promise.all(edits.map((edit) => issue(w, pages, edit)?.catch(unlessInArray)));
        await Promise.all(pages.map((now) => now.echo()));
        await eventually(() => assertAgreement(w, pages));
      }
    });
  });
};
