// Chooses the one-letter variables of minified code so that it repeats itself, which gzip rewards.
// No character moves, so the source map stays right. The result depends on the input alone.
import { parse } from "acorn";
import { analyze } from "eslint-scope";

const SYNTAX = { ecmaVersion: 2022, ranges: true };
/** The cost of a text is how many different runs of these lengths it has. */
const RUNS = [4, 6];
/** The commonest first, since gzip has the shortest codes for those. */
const LETTERS = [...Buffer.from("etrsnoialcudhfpmgybwvkxjqzSEATPROMNCDLIUBFGHJKQVWXYZ$_")];
/** How many of the letters are tried for a change. */
const FAVOURITES = 24;
/** How much worse a change may be at first. It falls to nothing (simulated annealing). */
const HEAT = 2;

/** Each variable with its places in the code, and its rivals: those that need another letter. */
function findVariables(code) {
  const { scopes } = analyze(parse(code, SYNTAX), SYNTAX);
  const found = new Map();
  for (const variable of scopes.flatMap((scope) => scope.variables)) {
    if (variable.name.length > 1) continue;
    const uses = [...variable.identifiers, ...variable.references.map((use) => use.identifier)];
    const places = [...new Set(uses.map((use) => use.start))];
    found.set(variable, { letter: variable.name.charCodeAt(0), places, rivals: new Set() });
  }
  for (const { variables, through, upper } of scopes) {
    const outer = through.map((use) => use.resolved);
    if (upper?.type === "catch") outer.push(...upper.variables);
    for (const own of variables) {
      for (const other of [...variables, ...outer]) {
        if (own === other || !found.has(own) || !found.has(other)) continue;
        found.get(own).rivals.add(found.get(other));
        found.get(other).rivals.add(found.get(own));
      }
    }
  }
  return [...found.values()].map((each) => Object.assign(each, { rivals: [...each.rivals] }));
}

/** Gives the members, the most used first, letters that none of their rivals has. */
function placeMembers(code, members, text) {
  for (const member of members) {
    member.places = Array.from(code.matchAll(member.standIn), (match) => match.index);
  }
  for (const member of members.toSorted((a, b) => b.places.length - a.places.length)) {
    const free = LETTERS.find((letter) => member.rivals.every((rival) => rival.letter !== letter));
    if (!free) throw new Error(`No letter is left for ${member.name}`);
    text.rename(member, free);
  }
}

/** Text that keeps count of its cost while letters change. */
function scoredText(code) {
  const units = Uint16Array.from(code, (character) => character.charCodeAt(0));
  const counts = new Int32Array(1 << 20);
  const text = { cost: 0, rename, read: () => Buffer.from(units.buffer).toString("utf16le") };
  function count(first, last, length, step) {
    for (let start = first; start <= last; start++) {
      let hash = length;
      for (let i = start; i < start + length; i++) hash = Math.imul(hash ^ units[i], 0x9e3779b1);
      if (counts[hash >>> 12] === (step > 0 ? 0 : 1)) text.cost += step;
      counts[hash >>> 12] += step;
    }
  }
  function rename(variable, letter) {
    variable.letter = letter;
    for (const place of variable.places) {
      for (const length of RUNS) count(place - length + 1, place, length, -1);
      units[place] = letter;
      for (const length of RUNS) count(place - length + 1, place, length, 1);
    }
  }
  for (const length of RUNS) count(1 - length, units.length, length, 1);
  return text;
}

/** The code must have no shorthand such as `{a}`, in which a variable is also a key. */
export function chooseLetters(code, members, tries) {
  const text = scoredText(code);
  placeMembers(code, members, text);
  const variables = [...findVariables(code), ...members];
  let seed = 1;
  const random = () => {
    seed = (seed * 48271) % 0x7fffffff;
    return seed / 0x7fffffff;
  };
  const pick = () => variables[Math.floor(random() * variables.length)];
  for (let left = tries; left > 0; left--) {
    const variable = pick();
    const [from, to] = [variable.letter, LETTERS[Math.floor(random() ** 2 * FAVOURITES)]];
    // Rivals that have the new letter take the old one in exchange, if they are free to.
    const displaced = variable.rivals.filter((rival) => rival.letter === to);
    const isTaken = (rival) => rival !== variable && rival.letter === from;
    if (from === to || displaced.some(({ rivals }) => rivals.some(isTaken))) continue;
    const exchange = (mine, theirs) => {
      text.rename(variable, mine);
      for (const rival of displaced) text.rename(rival, theirs);
    };
    const tolerated = text.cost - HEAT * (left / tries) * Math.log(random());
    exchange(to, from);
    if (text.cost > tolerated) exchange(from, to);
  }
  const result = text.read();
  if (bindings(result) !== bindings(code)) throw new Error("A renaming has changed the meaning");
  return result;
}

/** Which declaration each use of a variable refers to. */
function bindings(code) {
  const uses = analyze(parse(code, SYNTAX), SYNTAX).scopes.flatMap((scope) => scope.references);
  return uses.map((use) => use.resolved?.identifiers[0]?.start).join();
}
