const SKIP = '["skip"]';

export interface Message {
  text: string;
  /** Whether it was ever written to a socket. */
  sent: boolean;
  /** Whether the outbox still holds it. */
  held: boolean;
}

/** The counted messages of one session that the server has not acknowledged. */
export class Outbox {
  acked = 0;
  /** The characters held. */
  size = 0;
  #messages: Message[] = [];
  #written = 0;

  get length(): number {
    return this.#messages.length;
  }

  /** The number of the latest message. */
  get count(): number {
    return this.acked + this.#messages.length;
  }

  add(message: Message): void {
    message.held = true;
    this.#messages.push(message);
    this.size += message.text.length;
  }

  /** Replaces a call by a placeholder, so that it is not sent and later messages keep their numbers. */
  withdraw(message: Message): void {
    if (message.held) this.size += SKIP.length - message.text.length;
    message.text = SKIP;
  }

  acknowledge(count: number): void {
    for (const message of this.#messages.splice(0, count - this.acked)) {
      message.held = false;
      this.size -= message.text.length;
      this.acked++;
    }
  }

  /** Makes `take` go on after the messages that the server has. */
  rewind(received: number): void {
    this.#written = received;
  }

  /** The text of the messages that have not been written to the current socket. */
  take(): string {
    let text = "";
    for (const message of this.#messages.slice(Math.max(0, this.#written - this.acked))) {
      message.sent = true;
      text += `${message.text}\n`;
    }
    this.#written = this.count;
    return text;
  }

  /** Empties the outbox for a new session, or for one in which earlier pages sent `count` messages. */
  reset(count = 0): void {
    this.acknowledge(this.count);
    this.acked = this.#written = count;
  }
}
