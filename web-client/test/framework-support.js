// Mounts a component that runs `use(hooks, prop)`, and shows what that returned last.
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import * as React from "react";
import renderer from "react-test-renderer";
import { createRenderer, isRef, nextTick, reactive } from "vue";
import * as reactHooks from "../dist/react.js";
import * as vueHooks from "../dist/vue.js";
import { turn } from "./support.js";

globalThis.IS_REACT_ACT_ENVIRONMENT = true;

/** React 18's `act` never closes its MessageChannel, and a real one would keep Node running. */
class ImmediateChannel {
  port1 = {};
  port2 = { postMessage: () => setImmediate(() => this.port1.onmessage()) };
}

/** The oldest React that the package supports, with a copy of the hooks that uses it. */
function loadReact18() {
  const contents = `exports.React = require("react");
    exports.renderer = require("react-test-renderer-18");
    exports.hooks = require("../dist/react.cjs");`;
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: fileURLToPath(new URL(".", import.meta.url)) },
    alias: { react: "react-18" },
    bundle: true,
    platform: "node",
    write: false,
  });
  const exports = {};
  const run = new Function("exports", "require", "MessageChannel", outputFiles[0].text);
  run(exports, createRequire(import.meta.url), ImmediateChannel);
  return exports;
}

/** `wrap` may put the component inside another element. */
const reactMounter =
  ({ React: { act, createElement, StrictMode }, renderer, hooks }) =>
  async (use, props, wrap = (child) => child) => {
    const view = { act: (work) => act(async () => void (await work())) };
    // biome-ignore lint/correctness/noComponentHookFactories: each mount has a component of its own.
    const Component = (given) => {
      view.shown = use(hooks, (name) => given[name]);
      return null;
    };
    const element = (given) =>
      createElement(StrictMode, null, wrap(createElement(Component, given), given));
    const options = { unstable_isConcurrent: true, unstable_strictMode: true };
    let root;
    await view.act(() => {
      root = renderer.create(element(props), options);
    });
    view.update = (given) => view.act(() => root.update(element(given)));
    view.unmount = () => view.act(() => root.unmount());
    return view;
  };

export const mountReact = reactMounter({ React, renderer, hooks: reactHooks });

export async function mountVue(use, props) {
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
      const refs = Object.entries(use(vueHooks, (name) => () => given[name]));
      return () => {
        view.shown = Object.fromEntries(refs.map(([key, it]) => [key, isRef(it) ? it.value : it]));
      };
    },
  });
  await view.act(() => app.mount({}));
  view.update = (next) => view.act(() => Object.assign(given, next));
  view.unmount = () => view.act(() => app.unmount());
  return view;
}

export const FRAMEWORKS = {
  "React 18": reactMounter(loadReact18()),
  "React 19": mountReact,
  Vue: mountVue,
};
