import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describeRooms } from "./suite.js";

describeRooms("SQLite", () => {
  const folder = mkdtempSync(join(tmpdir(), "nowbridge-rooms-"));
  return {
    url: `jdbc:sqlite:${join(folder, "rooms.db")}`,
    close: () => rmSync(folder, { recursive: true }),
  };
});
