import type { NowError, RemoteFunction } from "../api.js";
import { decode, type Encoder } from "../common/codec.js";
import type { Emitter } from "../common/emitter.js";
import { asError, nowError } from "../common/errors.js";
import { formatPath, type Keys } from "../common/path.js";
import { type Fn, remoteTargets } from "../common/values.js";
import { DEFAULT_TERMS, type Session } from "../connection/session.js";
import type { Tree } from "../namespace/tree.js";
import { deadline } from "./pending-calls.js";
import { reported } from "./reply.js";
import { abortable, orStream, throwIfAborted } from "./streams.js";

/** Makes the page's calls to the server, and runs the server's calls to the page. */
export class Rpc {
  #session: Session;
  #tree: Tree;
  #events: Emitter;
  #whyBlocked: () => string | undefined;

  /** `whyBlocked` says why nothing can be sent or queued, if that is so. */
  constructor(session: Session, tree: Tree, events: Emitter, whyBlocked: () => string | undefined) {
    this.#session = session;
    this.#tree = tree;
    this.#events = events;
    this.#whyBlocked = whyBlocked;
  }

  /** Decodes a value. `place` is its path, if it goes into the namespace. */
  decode(json: unknown, place?: Keys): unknown {
    const revive = (target: string | Keys) => {
      const [owner, number] = typeof target === "string" ? target.split(".") : [];
      const isOwn = owner !== undefined && owner === this.#session.id;
      return (isOwn && this.#session.callbacks.use(Number(number), !!place)) || this.stub(target);
    };
    return decode(json, revive, place);
  }

  /** Runs a call of the server, and answers it if it has an id. */
  serve(id: string | null, target: number | Keys, args: unknown[]): void {
    const session = this.#session;
    const sessionId = session.id;
    const byNumber = typeof target === "number";
    const path = byNumber ? [] : target;
    const name = formatPath(path) || "callback";
    const fn = byNumber ? session.callbacks.use(target) : this.#tree.read(target);
    const answer = (type: string, value: unknown) => {
      const build = (encoder: Encoder) => [type, id, encoder.encode(value, ["result"])];
      if (session.id === sessionId) session.send({ name, build });
    };
    const settle = (type: string, value: unknown) => {
      try {
        answer(type, value);
      } catch (error) {
        this.#events.run(answer, ["err", error]);
      }
    };
    const fail = (error: unknown) => settle("err", asError(error));

    if (typeof fn !== "function") {
      const code = byNumber ? "expired" : "no_such_function";
      const message = byNumber ? "The callback has expired" : `The client has no function ${name}`;
      if (id !== null) fail(nowError(code, message));
      return;
    }
    this.#events.emit("rfc", { path, args });
    if (id === null) {
      this.#events.run(fn as Fn, args);
      return;
    }
    try {
      const result = fn.apply(this.#events.self, args);
      if (typeof result?.then === "function") {
        Promise.resolve(result).then((value) => settle("ok", value), fail);
      } else {
        settle("ok", result);
      }
    } catch (error) {
      fail(error);
    }
  }

  /** The remote function for a handle or a path. */
  stub(target: string | Keys, timeout?: number, signal?: AbortSignal): RemoteFunction {
    const tell = (type: string) => {
      if (typeof target === "string" && this.#session.id) {
        this.#session.send({ name: type, build: () => [type, target] });
      }
    };
    const call = (...args: unknown[]) =>
      reported(
        new Promise((resolve) => resolve(this.#call(target, args, timeout, signal))),
        this.#events.report,
      );
    const stub: RemoteFunction = Object.assign(call, {
      withTimeout: (milliseconds: number) => this.stub(target, deadline(milliseconds), signal),
      withSignal: (other?: AbortSignal) => this.stub(target, timeout, other),
      keep() {
        tell("keep");
        return stub;
      },
      release: () => tell("release"),
    });
    remoteTargets.set(stub, target);
    return stub;
  }

  /** Calls a function that every node has, under the reserved key `core`. */
  async callCore(
    name: "rooms" | "joinAny",
    args: unknown[],
    timeout?: number,
    signal?: AbortSignal,
  ): Promise<unknown> {
    try {
      return await this.#call(["core", name], args, timeout, signal);
    } catch (error) {
      if ((error as NowError).code !== "no_such_function") throw error;
      throw nowError("unavailable", "The server must be upgraded to list rooms");
    }
  }

  #call(
    target: string | Keys,
    args: unknown[],
    timeout?: number,
    signal?: AbortSignal,
  ): Promise<unknown> {
    throwIfAborted(signal);
    const session = this.#session;
    const name = typeof target === "string" ? "callback" : formatPath(target);
    const whyBlocked = this.#whyBlocked();
    if (whyBlocked) throw nowError("not_sent", `${name}: ${whyBlocked}`);
    const id = ++session.calls.lastNumber;
    const limits = session.terms ?? DEFAULT_TERMS;
    const message = session.send({
      name,
      limits,
      build(encoder) {
        const values = args.map((arg, i) => encoder.encode(arg, ["arguments", `${i}`]));
        return timeout ? ["call", id, target, values, timeout] : ["call", id, target, values];
      },
    });
    const usual = deadline(limits.callTimeout);
    const answer = session.calls
      .expect(id, name, message, timeout ?? usual)
      .then((result) => orStream(result, session, signal));
    // An app's call that was sent stays pending, since its answer may be a stream that has to be closed.
    const cancel = () => {
      const staysPending = message.sent && target[0] !== "core";
      const isOpen = staysPending || session.calls.take(id);
      if (isOpen && message.sent) session.send({ name, build: () => ["skip", id] });
    };
    return signal ? abortable(answer, signal, () => this.#events.run(cancel, [])) : answer;
  }
}
