import type { Emitter } from "../common/emitter.js";
import { check, nowError } from "../common/errors.js";
import { type Container, copyOfLeaf, isContainer } from "../common/values.js";
import { RoomReplica } from "./replica.js";

/** How many of a room's messages may wait for the answers to optimistic calls. */
const MOST_HELD = 10_000;

/** The effect that the page expects of one call. */
export interface Prediction {
  update(draft: Container): unknown;
  /** Whether the call has been written to a socket, so that the room may have run it. */
  sent?: boolean;
}

/**
 * Shows the page a room's variables with the expected effects of its unanswered calls on top.
 *
 * Nothing says which call a turn or a state comes from. One that arrives while a predicted call is
 * under way may have its effect already, which would then show twice. So the page's view stands
 * still until those calls are answered, and then changes in one step. Meanwhile no further
 * predicted call is sent, so the wait is one round trip however fast the page calls.
 */
export class OptimisticView {
  #predictions = new Set<Prediction>();
  /** The variables as the room has sent them, while the page sees others. */
  #truth: RoomReplica | undefined;
  /** What must reach the page after the variables do. It is set while the view stands still. */
  #held: (() => void)[] | undefined;
  #awaitsState = true;
  #hasVariables = false;
  #shown: RoomReplica;
  #events: Emitter;
  #wake: () => void;

  /** `wake` is called when predicted calls may be sent again. */
  constructor(shown: RoomReplica, events: Emitter, wake: () => void) {
    this.#shown = shown;
    this.#events = events;
    this.#wake = wake;
  }

  /** Where the room's writes go. */
  get truth(): RoomReplica {
    return this.#truth ?? this.#shown;
  }

  /** Whether a predicted call that has never been sent has to wait. */
  get isBlocked(): boolean {
    return this.#awaitsState || !!this.#held;
  }

  add(prediction: Prediction): void {
    const { data } = this.#shown.tree.root;
    if (!this.#truth) {
      this.#truth = new RoomReplica(this.#events);
      this.#truth.replace(data);
    }
    this.#predictions.add(prediction);
    this.#show(data, [prediction]);
  }

  /** The call has ended, in whatever way. */
  remove(prediction: Prediction): void {
    if (this.#predictions.delete(prediction)) this.#refresh();
  }

  /** A turn or a state has been written to `truth`. */
  changed(isState?: boolean): void {
    if (isState) {
      this.#awaitsState = false;
      this.#hasVariables = true;
    }
    if (this.#isInDoubt()) this.#held ??= [];
    else this.#refresh();
  }

  /** Runs a step once the page sees all that the room has sent so far. */
  whenShown(step: () => void): void {
    if (!this.#held) {
      step();
    } else if (this.#held.push(step) > MOST_HELD) {
      this.clear();
      this.#events.report(nowError("overloaded", "Optimistic updates were undone: no answer came"));
    }
  }

  /** The page joins again. Its calls will get no answers, so only the next state tells their effect. */
  restart(): void {
    this.#awaitsState = true;
    if (this.#isInDoubt()) this.#held ??= [];
  }

  /** Gives up all predictions, and shows the truth. */
  clear(): void {
    this.#predictions.clear();
    this.#awaitsState = false;
    this.#refresh();
  }

  #isInDoubt(): boolean {
    return [...this.#predictions].some(({ sent }) => sent);
  }

  #refresh(): void {
    const held = this.#held;
    if (held && (this.#awaitsState || this.#isInDoubt())) return;
    const truth = this.#truth;
    this.#held = undefined;
    if (this.#predictions.size === 0) this.#truth = undefined;
    if (truth) {
      truth.tree.touched.length = 0;
      this.#show(truth.tree.root.data, [...this.#predictions]);
      this.#wake();
    } else {
      this.#shown.watchers.notify();
    }
    for (const step of held ?? []) step();
  }

  #show(base: Container, predictions: Prediction[]): void {
    const errors: unknown[] = [];
    let values = base;
    for (const prediction of this.#hasVariables ? predictions : []) {
      try {
        const draft = copy(values);
        const result = prediction.update(draft);
        check(!(result instanceof Promise), "An optimistic update must change its draft at once");
        // A second copy, so that a cycle fails here, and later changes to the draft do nothing.
        values = copy(draft);
      } catch (error) {
        prediction.update = () => {};
        errors.push(error);
      }
    }
    this.#shown.replace(values);
    this.#shown.watchers.notify();
    errors.forEach(this.#events.report);
  }
}

function copy<T>(value: T): T {
  if (!isContainer(value)) return value && (copyOfLeaf(value) as T);
  if (Array.isArray(value)) return value.map(copy) as T;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copy(item)])) as T;
}
