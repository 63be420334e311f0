// biome-ignore-all lint/correctness/useHookAtTopLevel: each framework runs them in a component.
import assert from "node:assert/strict";
import { test } from "node:test";
import { createPinia, defineStore, setActivePinia } from "pinia";
import { Activity, createElement } from "react";
import { createSSRApp } from "vue";
import { renderToString } from "vue/server-renderer";
import * as react from "../../dist/react.js";
import * as vue from "../../dist/vue.js";
import { FRAMEWORKS, mountReact, mountVue } from "../../test/framework-support.js";
import {
  asked,
  called,
  error,
  listed,
  member,
  posts,
  ROOMS,
  room,
  state,
} from "../../test/room-support.js";
import { connected, outcome, stage, turn } from "../../test/support.js";

for (const [name, mount] of Object.entries(FRAMEWORKS)) {
  test(`${name}: useNow wakes a lazy client, and follows a path that changes`, async (t) => {
    const scene = stage(t, { lazy: true });
    const use = ({ useNow }, prop) => ({ value: useNow(scene.now, prop("path")) });
    const view = await mount(use, { path: "a.n" });
    assert.deepEqual([view.shown.value, scene.sockets.length], [undefined, 1]);
    await scene.socket.open();
    await view.act(() => scene.socket.welcome({ a: { n: 1 }, b: [2] }));
    assert.equal(view.shown.value, 1);
    await view.update({ path: ["b"] });
    await view.act(() => scene.now.b.push(3));
    assert.deepEqual(view.shown.value, [2, 3]);
    await view.unmount();
  });

  test(`${name}: useLinkState shows each state, even a close while the link is down`, async (t) => {
    const { now, socket } = stage(t);
    const view = await mount(({ useLinkState }) => ({ state: useLinkState(now) }), {});
    await socket.open();
    const seen = [view.shown.state];
    for (const step of [() => socket.welcome(), () => socket.onclose(), now.core.close]) {
      await view.act(step);
      seen.push(view.shown.state);
    }
    assert.deepEqual(seen, ["connecting", "connected", "reconnecting", "closed"]);
    await view.unmount();
  });

  test(`${name}: each mounted component hears a page function once`, async (t) => {
    const { now, socket } = await connected(t);
    const heard = [];
    const hear = (who) =>
      mount((hooks) => ({ none: hooks.usePageFunction(now, "onPing", () => heard.push(who)) }), {});
    const ping = () => socket.say(["call", "A", 1, null, ["onPing"], []]);
    const [first, second] = [await hear("first"), await hear("second")];
    await socket.sent();
    await first.update({});
    ping();
    await first.unmount();
    ping();
    assert.deepEqual([heard, await socket.sent()], [["first", "second", "second"], []]);
    await second.unmount();
    assert.equal(now.onPing, undefined);
  });

  const useTable = (now, heard) => (hooks, prop) => {
    const joined = hooks.useRoom(now, "table", prop("id"), { history: 5 });
    hooks.usePageFunction(joined.room, "placed", (seq) => heard.push(seq));
    return {
      ...joined,
      high: hooks.useNow(joined.room, "high"),
      members: hooks.usePresence(joined.room),
    };
  };

  test(`${name}: useOptimisticCall shows an effect once, and undoes a refused one`, async (t) => {
    const scene = await connected(t, {}, { terms: ROOMS });
    const rendered = new Set();
    const use = (hooks, prop) => {
      const { room } = hooks.useRoom(scene.now, "table", prop("id"));
      const bid = hooks.useOptimisticCall(room, "bid", (draft, amount) => {
        draft.high += amount;
      });
      return { bid, high: hooks.useNow(room, "high") };
    };
    const view = await mount(use, { id: null });
    await assert.rejects(view.shown.bid(1), { code: "not_sent" });
    await view.update({ id: "42" });
    await asked(scene);
    await view.act(() => scene.socket.say(state(1, { values: { high: 7 } })));
    const { bid } = view.shown;
    const answers = [];
    for (const step of [
      () => answers.push(outcome(bid(1))),
      () => scene.socket.say(room("turn", 8, [["set", ["high"], 8]])),
      () => scene.socket.say(room("ok", 2, "taken")),
      () => answers.push(outcome(bid(10))),
    ]) {
      await view.act(step);
      await asked(scene);
      rendered.add(view.shown.high);
    }
    await view.act(() => scene.socket.say(room("err", 3, error("poor"))));
    assert.deepEqual([...rendered, view.shown.high], [8, 18, 8]);
    assert.deepEqual([await Promise.all(answers), view.shown.bid], [["taken", "poor"], bid]);
    await view.unmount();
  });

  test(`${name}: useRoom joins once, delivers the history once, and leaves`, async (t) => {
    const scene = await connected(t, {}, { terms: ROOMS });
    const heard = [];
    const view = await mount(useTable(scene.now, heard), { id: undefined });
    assert.deepEqual([view.shown.room, await asked(scene)], [undefined, []]);
    await view.update({ id: "42" });
    assert.deepEqual(
      [await asked(scene), view.shown.ready],
      [[["join", 1, { history: 5, args: [] }]], false],
    );
    await view.act(() =>
      scene.socket.say(state(1, { post: 2, posts: posts(1, 2), values: { high: 7 } })),
    );
    await view.act(() =>
      scene.socket.say(room("presence", { count: 2, changed: [member("bob")] })),
    );
    const { ready, high, members } = view.shown;
    assert.deepEqual([ready, high, members.length, heard], [true, 7, 2, [1, 2]]);

    await view.update({ id: "43" });
    assert.deepEqual(
      [view.shown.ready, view.shown.high, view.shown.members],
      [false, undefined, []],
    );
    await view.unmount();
    const sent = (await scene.socket.sent()).map(([, , id, kind]) => `${kind} ${id}`);
    assert.deepEqual(sent, ["leave 42", "join 43", "leave 43"]);
    assert.deepEqual(scene.errors, []);
  });

  test(`${name}: useRooms follows its options by value, and closes its list`, async (t) => {
    const scene = await connected(t, {}, { terms: ROOMS });
    const use = ({ useRooms }, prop) => useRooms(scene.now, prop("type"), prop("options"));
    const view = await mount(use, { type: null, options: { where: { stake: 5 } } });
    const idle = { items: [], more: false, ready: false, error: undefined };
    assert.deepEqual([view.shown, await called(scene)], [idle, []]);
    await view.update({ type: "table", options: { where: { stake: 5 } } });
    const [[id]] = await called(scene);
    const page = { items: [listed("a")], more: true };
    await view.act(() => scene.socket.say(["ok", id, { version: "v1", ...page }]));
    await called(scene);
    await view.update({ type: "table", options: { where: { stake: 5 } } });
    assert.deepEqual([view.shown, await called(scene)], [{ ...idle, ...page, ready: true }, []]);

    await view.update({ type: "table", options: { limit: 0 } });
    const [[next, , , query]] = await called(scene);
    assert.deepEqual([view.shown, query], [idle, { limit: 0 }]);
    await view.act(() => scene.socket.say(["err", next, error("bad_argument")]));
    assert.equal(view.shown.error.code, "bad_argument");
    await view.update({ type: "chair", options: {} });
    await view.unmount();
    await scene.clock.advance(0);
    assert.deepEqual([scene.now.core.stats().calls, scene.errors], [0, []]);
  });

  test(`${name}: useRoom tells why a join failed or ended`, async (t) => {
    const scene = await connected(t, {}, { terms: ROOMS });
    const view = await mount(useTable(scene.now, []), { id: "" });
    assert.equal(view.shown.error.code, "bad_argument");
    await view.update({ id: "42" });
    await view.act(() => scene.socket.say(state(1)));
    assert.deepEqual([view.shown.ready, view.shown.error], [true, undefined]);
    await view.act(() => scene.socket.say(room("left", 1, { code: "kicked", message: "Out" })));
    assert.deepEqual([view.shown.ready, view.shown.error.code], [false, "kicked"]);
    await view.unmount();
    await scene.clock.advance(0);
    assert.deepEqual(scene.errors, []);
  });

  test(`${name}: null counts as undefined, and a bad id or path does not blank the app`, async (t) => {
    const scene = await connected(t, { players: { ada: 1 } }, { terms: ROOMS });
    const logged = t.mock.method(console, "error", () => {}).mock;
    const use = (hooks, prop) => {
      hooks.usePageFunction(null, "placed", assert.fail);
      return {
        ...hooks.useRoom(scene.now, "table", prop("id"), null),
        nothing: hooks.useNow(null, "high"),
        nobody: hooks.usePresence(null),
        player: hooks.useNow(scene.now, prop("path")),
      };
    };
    const view = await mount(use, { id: null, path: "players.ada" });
    const idle = { room: undefined, ready: false, error: undefined, nothing: undefined };
    assert.deepEqual(view.shown, { ...idle, nobody: [], player: 1 });
    await view.update({ id: 42, path: "players." });
    assert.deepEqual([view.shown.error.code, view.shown.player], ["bad_argument", undefined]);
    assert.match(logged.calls.at(-1).arguments[0].message, /"players\." has an empty key/);
    await view.update({ id: "42", path: "players.ada" });
    await view.act(() => scene.socket.say(state(1)));
    await view.update({ id: null, path: "players.ada" });
    assert.deepEqual(view.shown, { ...idle, nobody: [], player: 1 });
    assert.deepEqual(
      (await asked(scene)).map(([kind]) => kind),
      ["join", "leave"],
    );
    await view.unmount();
  });

  test(`${name}: two components hear an event that has the name of a room's method`, async (t) => {
    const scene = await connected(t, {}, { terms: ROOMS });
    const table = scene.now.core.join("table", "42");
    await asked(scene);
    scene.socket.say(state(1));
    const heard = [];
    const hear = (who) =>
      mount((hooks) => ({ none: hooks.usePageFunction(table, "bid", () => heard.push(who)) }), {});
    const views = [await hear("first"), await hear("second")];
    for (const view of views) {
      scene.socket.say(room("signal", ["bid"], []));
      await view.unmount();
    }
    scene.socket.say(room("signal", ["bid"], []));
    assert.deepEqual(heard, ["first", "second", "second"]);
  });
}

test("React: a component that Activity hides and shows gets each post once", async (t) => {
  const scene = await connected(t, {}, { terms: ROOMS });
  const heard = [];
  const rooms = [];
  const use = () => {
    const joined = react.useRoom(scene.now, "table", "42", { history: 2 });
    react.usePageFunction(joined.room, "placed", (seq) => heard.push(seq));
    rooms.push(joined.room);
    return joined;
  };
  const wrap = (child, { mode }) => createElement(Activity, { mode }, child);
  const view = await mountReact(use, { mode: "visible" }, wrap);
  const answer = async (kind, reply) => {
    const [sent, n] = (await asked(scene)).at(-1);
    assert.equal(sent, kind);
    await view.act(() => scene.socket.say(reply(n)));
  };
  const hideAndShow = async (fields) => {
    await view.update({ mode: "hidden" });
    await answer("leave", (n) => room("ok", n, null));
    await view.update({ mode: "visible" });
    await answer("join", (n) => state(n, { incarnation: "first", ...fields }));
  };
  await answer("join", (n) => state(n, { incarnation: "first", post: 2, posts: posts(1, 2) }));
  rooms.length = 0;
  await hideAndShow({ post: 2, posts: posts(1, 2) });
  assert.deepEqual([heard, view.shown.ready], [[1, 2], true]);

  await hideAndShow({ post: 6, posts: posts(5, 6), more: true });
  await answer("history", (n) => room("ok", n, { items: posts(3, 4), more: true }));
  assert.deepEqual([heard, view.shown.ready], [[1, 2, 3, 4, 5, 6], true]);

  heard.length = 0;
  await hideAndShow({ incarnation: "made anew", post: 2, posts: posts(1, 2) });
  assert.deepEqual(heard, [1, 2]);
  assert.ok(rooms.every(Boolean), "children that need a room would have lost their state");
  await view.unmount();
  assert.deepEqual(scene.errors, []);
});

/** A Pinia store that is in the room, and the posts that it hears. */
function tableStore(now) {
  const heard = [];
  const pinia = setActivePinia(createPinia());
  const useStore = defineStore("table", () => {
    const { room, ready } = vue.useRoom(now, "table", "42");
    vue.usePageFunction(room, "placed", (seq) => heard.push(seq));
    return { ready, high: vue.useNow(room, "high"), link: vue.useLinkState(now) };
  });
  return { heard, useTable: () => useStore(pinia) };
}

const FIRST_USERS = {
  unmounts: async (useTable) => (await mountVue(() => ({ id: useTable().$id }), {})).unmount(),
  "is never mounted": async (useTable) => {
    const fail = () => assert.fail(useTable().$id);
    await assert.rejects(mountVue(fail, {}));
  },
};
for (const [what, useOnce] of Object.entries(FIRST_USERS)) {
  test(`Vue: a Pinia store whose first user ${what} is in its room until it is disposed`, async (t) => {
    t.mock.method(console, "warn", () => {});
    const scene = await connected(t, {}, { terms: ROOMS });
    const { heard, useTable } = tableStore(scene.now);
    await useOnce(useTable);
    assert.deepEqual(await asked(scene), [["join", 1, { history: 0, args: [] }]]);
    scene.socket.say(state(1));
    scene.socket.say(
      room("turn", 8, [
        ["set", ["high"], 7],
        ["post", ...posts(1, 1)],
      ]),
    );
    await turn();
    const table = useTable();
    assert.deepEqual([table.ready, table.high, table.link, heard], [true, 7, "connected", [1]]);
    table.$dispose();
    assert.deepEqual([table.ready, await asked(scene)], [false, [["leave", 2]]]);
  });
}

test("Vue: a Pinia store that a component uses on a server opens no connection", async (t) => {
  const scene = stage(t, { lazy: true });
  const { useTable } = tableStore(scene.now);
  const setup = () => {
    const table = useTable();
    return () => table.link;
  };
  assert.equal(await renderToString(createSSRApp({ setup })), "connecting");
  await turn();
  assert.equal(scene.sockets.length, 0);
});
