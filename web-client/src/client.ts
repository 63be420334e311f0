import type { LinkState, Reason } from "./api.js";
import { Rpc } from "./calls/rpc.js";
import { type Encoder, malformed } from "./common/codec.js";
import { Emitter } from "./common/emitter.js";
import { asError, nowError } from "./common/errors.js";
import { type Container, remoteTargets } from "./common/values.js";
import { Link } from "./connection/link.js";
import { onPageExit } from "./connection/page-exit.js";
import { ReloadHandover } from "./connection/reload.js";
import { Session, type Welcome } from "./connection/session.js";
import type { Platform } from "./connection/sockets.js";
import { type Receivers, receive } from "./dispatch.js";
import { Tree } from "./namespace/tree.js";
import { Variables } from "./namespace/variables.js";
import type { Settings } from "./options.js";
import { Rooms } from "./rooms/rooms.js";

/** Bytes of a hello besides its `auth` and `writes`. */
const HELLO_OVERHEAD = 64;

/** One client from start to end. It opens and resumes sessions, and raises the connection events. */
export class Client {
  readonly events: Emitter;
  readonly session: Session;
  readonly variables: Variables;
  readonly functions: Rpc;
  readonly link: Link;
  readonly rooms: Rooms;
  state: LinkState = "connecting";
  ending: Reason | undefined;
  #handover: ReloadHandover;
  #settings: Settings;
  #receivers: Receivers;
  #auth = "";
  #readyId: string | undefined;
  #awaitingReady: [resolve: () => void, reject: (error: Error) => void][] = [];
  #failureReported = false;
  #unacknowledged = 0;
  #ackDue = false;
  #flushDue = false;
  #listening = new AbortController();
  #moveExitListenerLast: (() => void) | undefined;

  /** `urls` must be filled by the time of `start`. `onCall` runs before each call. */
  constructor(
    platform: Platform,
    urls: URL[],
    settings: Settings,
    reserved: Container,
    onCall: () => void,
  ) {
    const self: Container = {};
    const tree = new Tree();
    const events = new Emitter(self);
    const session = new Session(
      settings,
      () => tree.functions(),
      () => this.#flushSoon(),
    );
    const dropping = () => settings.offline === "drop" && this.state !== "connected";
    const hides = (value: unknown) => dropping() && remoteTargets.has(value as object);
    const variables = new Variables(session, tree, events, { reserved, hides });
    const whyBlocked = () => {
      onCall();
      return this.ending?.message ?? (dropping() ? "the link is down" : undefined);
    };
    self.now = variables.now;
    this.events = events;
    this.session = session;
    this.variables = variables;
    this.functions = new Rpc(session, tree, events, whyBlocked);
    this.rooms = new Rooms(
      session,
      settings,
      events,
      () => this.#flushSoon(),
      whyBlocked,
      () => this.state === "connected",
    );
    this.#handover = new ReloadHandover(urls, settings, session, this.rooms);
    this.#settings = settings;
    this.#receivers = {
      session,
      variables,
      events,
      rooms: this.rooms,
      functions: this.functions,
      onReady: () => this.#onReady(),
      onPing: () => {
        this.#moveExitListenerLast?.();
        this.#acknowledge();
      },
    };
    this.link = new Link(platform, urls, settings, {
      open: () => this.#onOpen(),
      line: (text) => this.#onLine(text),
      // A long message holds up the pings behind it, so show the server unasked that we are alive.
      quiet: () => this.#acknowledge(),
      down: (reason) => this.#onDown(reason),
      failed: (reason, last) => this.#onFailed(reason, last),
    });
  }

  get isReady(): boolean {
    return this.#readyId !== undefined && this.#readyId === this.session.id;
  }

  start(): void {
    if (this.ending) return;
    const listen = (event: string, listener: (event: Event) => void) =>
      globalThis.addEventListener?.(event, listener, { signal: this.#listening.signal });
    listen("online", () => this.link.wake());
    listen("visibilitychange", () => this.link.wake());
    this.#moveExitListenerLast = onPageExit(() => this.#leavePage(), this.#listening.signal);
    listen("pageshow", (event) => (event as PageTransitionEvent).persisted && this.#enterPage());
    this.#enterPage();
  }

  ready(): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.ending) reject(nowError(this.ending.code, this.ending.message));
      else if (this.isReady) resolve();
      else this.#awaitingReady.push([resolve, reject]);
    });
  }

  async refreshAuth(): Promise<void> {
    const { generation } = this.link;
    // Without a link there is nothing to do: the next hello asks for fresh credentials anyway.
    if (this.state !== "connected") return;
    const auth = await this.#fetchAuth();
    if (generation === this.link.generation) this.link.send(`["auth",${auth}]\n`);
  }

  close(): void {
    const wasConnected = this.state === "connected";
    const reason = { code: "closed", message: "The client was closed" };
    this.#sayGoodbye(false);
    if (this.#finish(reason) && wasConnected) this.events.emit("disconnect", reason);
  }

  async #fetchAuth(): Promise<string> {
    const { auth } = this.#settings;
    const value = await (typeof auth === "function" ? auth() : auth);
    const build = (encoder: Encoder) => encoder.encode(value, ["auth"]);
    return this.session.compose({ name: "auth", build }).text;
  }

  async #onOpen(): Promise<void> {
    const { generation } = this.link;
    try {
      const auth = await this.#fetchAuth();
      if (generation !== this.link.generation) return;
      this.#auth = auth === "null" ? "" : `"auth":${auth},`;
      this.#sayHello();
    } catch (error) {
      this.events.report(error);
      if (generation !== this.link.generation) return;
      this.link.drop({ code: "unavailable", message: `auth: ${asError(error).message}` });
    }
  }

  #sayHello(): void {
    const reload = this.#handover.helloFields();
    const taken = HELLO_OVERHEAD + (this.#auth.length + reload.length) * 3;
    const rest = this.session.id
      ? `"resume":${JSON.stringify(this.session.position())}`
      : `${reload}"writes":${this.variables.helloWrites(taken, reload !== "")}`;
    this.link.send(`["hello",{"v":1,${this.#auth}${rest}}]\n`);
  }

  #onLine(text: string): void {
    try {
      const message: unknown[] = JSON.parse(text);
      const [type, first, second, third] = message;
      if (type === "close") {
        const reason = { code: `${first}`, message: `${second}` };
        if (third) this.link.drop(reason);
        else this.#stop(reason);
      } else if (this.state !== "connected") {
        this.#onOpening(type, first);
      } else if (type === "ack") {
        this.session.outbox.acknowledge(first as number);
      } else if (type === "reauth") {
        if (typeof this.#settings.auth === "function") this.refreshAuth().catch(this.events.report);
      } else {
        this.#unacknowledged += text.length + 1;
        if (this.#unacknowledged >= (this.session.terms as Welcome).ackBytes) this.#acknowledge();
        receive(this.#receivers, message);
      }
    } catch (error) {
      // A resume would only bring the same message again.
      this.#sayGoodbye(false);
      this.#stop({ code: "malformed", message: asError(error).message });
    }
  }

  #onOpening(type: unknown, detail: unknown): void {
    if (type === "lost") {
      this.#forget();
      this.#sayHello();
      return;
    }
    const terms = detail as Welcome;
    if (type !== "welcome" || typeof terms.id !== "string") malformed("no welcome");
    const isFirst = this.state === "connecting";
    this.link.established(terms.heartbeatTimeout);
    if (!this.#handover.welcome(terms)) {
      this.link.send('["bye"]\n');
      this.link.end();
      this.link.connect();
      return;
    }
    if (this.session.id && !terms.resumed) this.rooms.restart();
    this.session.open(terms, () => this.variables.catchUp());
    this.rooms.detach();
    this.state = "connected";
    this.#ackDue = false;
    // What came over the last socket may still be unacknowledged, so a resume keeps the count.
    if (!terms.resumed) this.#unacknowledged = 0;
    this.#flushSoon();
    this.events.emit("connect");
    if (!isFirst) this.events.emit("reconnect", { resumed: terms.resumed });
  }

  #onReady(): void {
    if (this.isReady) return;
    this.#readyId = this.session.id;
    for (const [resolve] of this.#awaitingReady.splice(0)) resolve();
    this.events.emit("ready");
    this.#moveExitListenerLast?.();
  }

  #onDown(reason: Reason): void {
    this.state = "reconnecting";
    this.session.callbacks.pause();
    this.events.emit("disconnect", reason);
  }

  #onFailed(reason: Reason, last: boolean): void {
    const isFirst = this.state === "connecting";
    if (!this.#handover.helloFields()) this.variables.dropHello();
    if (last) this.#finish(reason);
    if (isFirst && (last || !this.#failureReported)) this.events.emit("connect_failed", reason);
    if (!isFirst && last) this.events.emit("reconnect_failed", reason);
    this.#failureReported = true;
  }

  #enterPage(): void {
    this.#handover.take();
    this.link.connect();
  }

  /** The page may come back from the back/forward cache, and then starts as a new page does. */
  #leavePage(): void {
    const wasConnected = this.state === "connected";
    this.#flush();
    if (this.#handover.save()) this.link.end(true);
    else this.#sayGoodbye(true);
    this.#handover.releaseKey();
    this.#forget();
    if (wasConnected) this.#onDown({ code: "closed", message: "The page was left" });
  }

  #forget(): void {
    this.#handover.drop();
    this.session.forget();
    this.rooms.restart();
  }

  #sayGoodbye(unloading: boolean): void {
    if (this.state === "connected") {
      this.#flush();
      this.link.send('["bye"]\n');
    }
    this.link.end(unloading);
  }

  #stop(reason: Reason): void {
    const event = this.state === "connecting" ? "connect_failed" : "disconnect";
    if (this.#finish(reason)) this.events.emit(event, reason);
  }

  /** Ends the client for good. Returns false if it had ended already. */
  #finish(reason: Reason): boolean {
    if (this.ending) return false;
    // A client that was never admitted says so with `connect_failed`, which covers its writes.
    const wasRefused = this.state === "connecting" && reason.code !== "closed";
    this.ending = reason;
    this.state = "closed";
    this.#handover.releaseKey();
    this.link.end();
    this.#listening.abort();
    this.session.callbacks.pause();
    this.session.close(reason.message);
    this.rooms.close(reason);
    const error = nowError(reason.code, reason.message);
    for (const [, reject] of this.#awaitingReady.splice(0)) reject(error);
    this.variables.close(reason.message, wasRefused);
    this.events.emit("close", reason);
    return true;
  }

  #acknowledge(): void {
    this.#unacknowledged = 0;
    this.#ackDue = true;
    this.#flushSoon();
  }

  /** Sends all writes of one tick together. Unlike a timer, a microtask is not slowed in a hidden tab. */
  #flushSoon(): void {
    if (this.#flushDue) return;
    this.#flushDue = true;
    queueMicrotask(() => this.#flush());
  }

  #flush(): void {
    this.#flushDue = false;
    if (this.state !== "connected") return;
    const ack = this.#ackDue ? `["ack",${this.session.received}]\n` : "";
    this.#ackDue = false;
    this.link.send(ack + this.session.outbox.take() + this.rooms.take());
  }
}
