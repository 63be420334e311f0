// biome-ignore-all lint/correctness/useHookAtTopLevel: each framework runs them in a component.
import assert from "node:assert/strict";
import { test } from "node:test";
import { createElement, StrictMode } from "react";
import renderer from "react-test-renderer";
import { createRenderer, isRef, nextTick, reactive } from "vue";
import * as react from "../../dist/react.js";
import * as vue from "../../dist/vue.js";
import { asked, member, posts, ROOMS, room, state } from "../../test/room-support.js";
import { connected, stage, turn } from "../../test/support.js";

globalThis.IS_REACT_ACT_ENVIRONMENT = true;

/** Each mounts a component that runs `use(hooks, prop)`, and shows what that returned last. */
const FRAMEWORKS = {
  async React(use, props) {
    const view = { act: (work) => renderer.act(async () => void (await work())) };
    const Component = (given) => {
      view.shown = use(react, (name) => given[name]);
      return null;
    };
    const element = (given) => createElement(StrictMode, null, createElement(Component, given));
    const options = { unstable_isConcurrent: true, unstable_strictMode: true };
    let root;
    await view.act(() => {
      root = renderer.create(element(props), options);
    });
    view.update = (given) => view.act(() => root.update(element(given)));
    view.unmount = () => view.act(() => root.unmount());
    return view;
  },

  async Vue(use, props) {
    const view = { act: (work) => Promise.resolve(work()).then(turn).then(nextTick) };
    const given = reactive(props);
    const nothing = () => ({});
    const host = {
      createComment: nothing,
      insert: nothing,
      remove: nothing,
      parentNode: nothing,
      nextSibling: nothing,
    };
    const app = createRenderer(host).createApp({
      setup() {
        const refs = Object.entries(use(vue, (name) => () => given[name]));
        return () => {
          view.shown = Object.fromEntries(
            refs.map(([key, it]) => [key, isRef(it) ? it.value : it]),
          );
        };
      },
    });
    await view.act(() => app.mount({}));
    view.update = (next) => view.act(() => Object.assign(given, next));
    view.unmount = () => view.act(() => app.unmount());
    return view;
  },
};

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
}
