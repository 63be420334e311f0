import type { Now, Room, RoomList } from "nowbridge";
import type * as java from "./cards.generated.js";

declare global {
  /** What now.js puts in the card game's page. */
  const now: Now<{ readonly userId: string; serverTime(): Promise<number> }>;

  type Lobby = RoomList<{ stake: number; players: string[]; free: number }>;
  type Wallet = Room<java.WalletServer>;
  type Table = Room<java.TableServer, java.TablePage>;
  type Game = Table["game"];
  type Card = java.Card;
}
