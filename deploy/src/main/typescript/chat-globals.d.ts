import type { Now, Room } from "nowbridge";
import type * as java from "./chat.generated.js";

interface ChannelState {
  readonly topic?: string;
  readonly guests?: { count: number; names: string[] };
}

declare global {
  /** What now.js puts in the chat page. */
  const now: Now<java.ChatServer & { readonly userId: string }, { name: string }>;

  type Line = java.Line;
  type Summary = { key: string; guests: number };
  type Peer = { userId: string; name: string; unread: number };
  /** A conversation's room, and what to call it. */
  type Address = { type: "channel" | "direct"; id: string; title: string };
  type LineActions = Pick<java.DirectServer, "edit" | "remove">;
  /** A line of the list of people. */
  type Person = {
    key: string;
    userId?: string | null;
    name: string;
    note: string;
    open?: (() => void) | undefined;
  };

  type Channel = Room<java.ChannelServer & ChannelState>;

  type Inbox = Room<java.InboxServer & { readonly peers?: Peer[] }>;
  /** A channel or a direct room. */
  type Talk = Room<java.DirectServer, java.DirectPage>;
}
