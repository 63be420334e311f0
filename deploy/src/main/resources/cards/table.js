import { byId, formatChips, make } from "./dom.js";

const SEATS = 4;
const SUITS = ["♠", "♥", "♣", "♦"];
const SUIT_NAMES = ["spades", "hearts", "clubs", "diamonds"];
const FACES = ["J", "Q", "K", "A"];

let clockOffset = 0;

/** @param {number} time */
export function setServerTime(time) {
  clockOffset = time - Date.now();
}

/**
 * Keeps the view in step with a table until the page leaves it.
 * @param {Table} table
 */
export function showTable(table) {
  const show = () => render(table);
  table.ready(show);
  table.core.watch("game", show);
  table.core.watch("hands", show);
  const timer = setInterval(() => renderTimer(table.game), 100);
  table.core.on("leave", () => clearInterval(timer));
}

/** @param {Table} table */
function render(table) {
  const { game } = table;
  const mine = game?.seats.findIndex(({ id }) => id === now.userId) ?? -1;
  if (mine < 0) return;
  const round = [...game.seats.slice(mine), ...game.seats.slice(0, mine)];
  const [me, ...others] = round.map((seat) => seatView(game, seat));
  byId("me").replaceChildren(me ?? "");
  byId("others").replaceChildren(...others);
  byId("stake").textContent = `${game.stake}`;
  byId("pot").textContent = formatChips(game.pot);
  byId("add-bot").disabled = game.seats.length === SEATS;
  byId("status").textContent = status(game);
  byId("table").classList.toggle("my-turn", game.turn === now.userId);
  renderHand(table);
  renderTimer(game);
}

/**
 * The buttons are kept while the cards are the same, so that the focus stays on them.
 * @param {Table} table
 */
function renderHand(table) {
  const cards = table.hands?.[now.userId] ?? [];
  const hand = byId("hand");
  const shown = [...hand.children].map((button) => button.ariaLabel);
  if (`${shown}` !== `${cards.map(cardName)}`) {
    hand.replaceChildren(...cards.map((card) => cardView("button", card)));
  }
  hand.querySelectorAll("button").forEach((button, index) => {
    const card = cards[index];
    const playable = card && table.game.turn === now.userId;
    button.ariaDisabled = `${!playable}`;
    button.onclick = playable ? () => table.play(card) : null;
  });
}

/** @param {Game | undefined} game */
function renderTimer(game) {
  const left = game?.turn ? Math.max(0, game.turnEnds - Date.now() - clockOffset) : 0;
  byId("time").setAttribute("value", `${left}`);
  byId("seconds").textContent = game?.turn ? `${Math.ceil(left / 1000)} s` : "";
}

/** @param {Game} game */
function status({ seats, turn, winner }) {
  /** @param {string} id */
  const nameOf = (id) => seats.find((seat) => seat.id === id)?.name ?? "A player who left";
  if (turn) return turn === now.userId ? "Your turn" : `${nameOf(turn)} is thinking`;
  if (seats.some(({ played }) => played)) {
    if (!winner) return "A tie. The pot stays";
    return winner === now.userId ? "You take the pot" : `${nameOf(winner)} takes the pot`;
  }
  return seats.length < 2 ? "Wait for a player, or add a bot" : "Shuffling…";
}

/** @type {(game: Game, seat: Game["seats"][number]) => HTMLElement} */
function seatView(game, { id, name, bot, boughtIn, chips, cardsLeft, played }) {
  const backs = make("span.backs", ...Array.from({ length: cardsLeft }, () => make("i")));
  const plate = make(
    "div.plate",
    make("bdi.name", name),
    boughtIn ? make("b.chips", formatChips(chips)) : make("small", "Buying in…"),
    backs,
  );
  const seat = make("div.seat", plate, played ? cardView("div", played) : make("div.card.empty"));
  seat.classList.toggle("bot", bot);
  seat.classList.toggle("to-play", id === game.turn);
  seat.classList.toggle("winner", !game.turn && !!played && id === game.winner);
  return seat;
}

/** @type {(tag: string, card: Card) => HTMLElement} */
function cardView(tag, card) {
  const view = make(`${tag}.card`, make("b", rankName(card)), make("span", SUITS[card.suit] ?? ""));
  view.classList.toggle("red", card.suit % 2 === 1);
  if (tag !== "button") view.role = "img";
  view.ariaLabel = cardName(card);
  return view;
}

/** @param {Card} card */
const rankName = ({ rank }) => FACES[rank - 11] ?? `${rank}`;

/** @param {Card} card */
const cardName = (card) => `${rankName(card)} of ${SUIT_NAMES[card.suit]}`;
