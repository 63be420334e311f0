import type { Now } from "nowbridge";
import type { ChatPage, ChatServer } from "./chat.generated.js";

interface ServerVariables {
  readonly room?: string;
  readonly topic?: string;
  readonly people?: Record<string, { name: string; room: string }>;
}

declare global {
  /** What now.js puts in the chat page. */
  const now: Now<ChatServer & ServerVariables, ChatPage & { name: string }>;
}
