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
  type Listing = { name: string; count: number };
  type Peer = { userId: string; name: string; unread: number };

  type Channel = Room<java.ChannelServer & ChannelState>;
  type Directory = Room<{ readonly rooms?: Listing[] }>;
  type Inbox = Room<java.InboxServer & { readonly peers?: Peer[] }>;
  /** A channel or a direct room. */
  type Talk = Room<java.DirectServer, java.DirectPage>;
}
