/**
 * Checks R7 by comparing the wallets with the plan.
 *
 * @param plan Each wallet's transfers, `{number, to, chips, unwanted}`, by the wallet's id
 * @param audits Each wallet's `{id, gain, posts}`; a post is `[what, sender, number]`
 */
export function checkTransfers(plan, audits) {
  const violations = [];
  const report = (kind, text) => violations.push({ kind, text });
  const effects = new Map();
  for (const { id, posts } of audits) {
    const lastFrom = new Map();
    for (const [what, from, number] of posts) {
      const name = `${from} #${number}`;
      effects.set(name, [...(effects.get(name) ?? []), `${what} in ${id}`]);
      if (what !== "credited") continue;
      if (number < lastFrom.get(from)) report("reordered", `${name} came late to ${id}`);
      lastFrom.set(from, number);
    }
  }

  const gains = new Map(audits.map(({ id }) => [id, 0]));
  for (const [from, transfers] of plan) {
    for (const { number, to, chips, unwanted } of transfers) {
      const name = `${from} #${number}`;
      const found = effects.get(name) ?? [];
      effects.delete(name);
      const expected = unwanted ? `refunded in ${from}` : `credited in ${to}`;
      if (found.length === 0) report("lost", `${name} was never ${expected}`);
      else if (found.length > 1) report("repeated", `${name} was ${found.join(" and ")}`);
      else if (found[0] !== expected) report("misdirected", `${name} was ${found[0]}`);
      if (unwanted) continue;
      gains.set(from, gains.get(from) - chips);
      gains.set(to, gains.get(to) + chips);
    }
  }
  for (const name of effects.keys()) report("invented", `${name} was never made`);
  for (const { id, gain } of audits) {
    if (gain !== gains.get(id)) report("balance", `${id} gained ${gain}, not ${gains.get(id)}`);
  }
  return violations;
}
