import { byId, formatChips, showNotice } from "./dom.js";
import { openLobby } from "./lobby.js";
import { setServerTime, showTable } from "./table.js";

/** @type {Table | undefined} */
let table;
/** @type {(() => void) | undefined} */
let closeLobby;
let joining = false;

// Each tab is a player, and keeps its secret, its name and its session over a reload.

const secret = kept("secret", crypto.getRandomValues(new Uint32Array(6)).join("-"));
const guestName = `Guest ${100 + Math.floor(Math.random() * 900)}`;
const playerName = () => byId("name").value.trim() || guestName;
byId("name").value = kept("name", guestName);
byId("name").oninput = () => keep("name", playerName());
Object.assign(now.core.options, { auth: { chatKey: secret }, persist: true });

now.core.on("connect", () => {
  byId("link").textContent = `Connected to node ${now.core.node}`;
});
now.core.on("disconnect", () => {
  const closed = now.core.state === "closed";
  byId("link").textContent = closed ? "Disconnected. Reload the page." : "Reconnecting…";
});
now.core.on("error", ({ message }) => showNotice(message));

await now.ready();
now.serverTime().then(setServerTime);
showBalance(now.userId, byId("wallet"));
showBalance("house", byId("house"));

for (const button of byId("stakes").querySelectorAll("button")) {
  const where = { stake: Number(button.value) };
  button.onclick = () => sitDown(() => now.core.joinAny("table", { where, args: [playerName()] }));
}
byId("leave").onclick = () => table?.core.leave();
byId("add-bot").onclick = () => table?.addBot();

// The URL names the table, so that a reload or a link leads there.
const linked = new URLSearchParams(location.hash.slice(1)).get("table");
if (linked) joinTable(linked);
else showLobby();

/** @param {string} id */
function joinTable(id) {
  sitDown(() => now.core.join("table", id, { args: [playerName()] }));
}

/** @param {() => Table | Promise<Table>} join */
async function sitDown(join) {
  if (joining) return;
  joining = true;
  showNotice("");
  try {
    const joined = await join();
    joined.dismissed = showNotice;
    await joined.ready();
    joined.core.on("leave", showLobby);
    table = joined;
    closeLobby?.();
    closeLobby = undefined;
    showTable(joined);
    showView("table", `#${new URLSearchParams({ table: joined.core.id })}`);
  } catch (error) {
    if (!byId("notice").textContent) showNotice(/** @type {Error} */ (error).message);
    showLobby();
  } finally {
    joining = false;
  }
}

function showLobby() {
  table = undefined;
  closeLobby ??= openLobby(joinTable);
  showView("lobby", location.pathname);
}

/** @type {(id: string, url: string) => void} */
function showView(id, url) {
  for (const view of document.querySelectorAll("main")) view.hidden = view.id !== id;
  history.replaceState(null, "", url);
}

/** @type {(walletId: string, output: HTMLElement) => void} */
function showBalance(walletId, output) {
  /** @type {Wallet} */
  const wallet = now.core.join("wallet", walletId);
  const show = () => output.replaceChildren(formatChips(wallet.chips));
  wallet.ready(show);
  wallet.core.watch("chips", show);
}

/** @type {(key: string, value: string) => void} */
function keep(key, value) {
  try {
    sessionStorage.setItem(`cards.${key}`, value);
  } catch {
    // Where a browser forbids storage, a reload makes a new player.
  }
}

/** @type {(key: string, first: string) => string} */
function kept(key, first) {
  try {
    const value = sessionStorage.getItem(`cards.${key}`) ?? first;
    keep(key, value);
    return value;
  } catch {
    return first;
  }
}
