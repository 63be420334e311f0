import { isDeepStrictEqual } from "node:util";

/** At the end, every node lists as members exactly the clients that are. */
export function checkMembers({ sessions, audits }, report) {
  const live = new Map(sessions.filter((s) => !s.ending).map((s) => [s.id, s]));
  for (const { node, members } of audits) {
    for (const [room, ids] of Object.entries(members)) {
      for (const id of ids) {
        const session = live.get(id);
        if (!session || session.membership(room) === "out") report("ghost", { node, room, id });
      }
      for (const session of live.values()) {
        if (session.membership(room) === "in" && !ids.includes(session.id)) {
          report("missingMember", { node, room, client: session.client, id: session.id });
        }
      }
    }
  }
}

/** At the end, nodes and members agree on each room's variables, and no resolved write is gone. */
export function checkVariables({ calls, sessions, audits }, report) {
  if (audits.length === 0) return;
  const [{ variables: agreed }] = audits;
  for (const [room, value] of Object.entries(agreed)) {
    const differs = (variables) => !isDeepStrictEqual(variables[room] ?? null, value);
    for (const { node, variables } of audits) {
      if (differs(variables)) report("diverged", { node, room });
    }
    for (const session of sessions) {
      const isMember = !session.ending && session.membership(room) === "in";
      if (isMember && differs(session.variables ?? {})) {
        report("diverged", { client: session.client, room });
      }
    }
  }
  for (const { id, op, room, client, resolved } of calls.values()) {
    if (op !== "note" || !resolved) continue;
    const kept = agreed[room]?.notes?.[client];
    if (kept === undefined || kept < id) report("lostWrite", { client, call: id, room, kept });
  }
}

/** No session is given up while nodes fail one at a time, and a resume fires no leave. */
export function checkSessions({ calls, sessions, endings }, { tellWithin }, report) {
  if (tellWithin !== undefined) return;
  const leavesAsked = new Map();
  for (const { op, client, room } of calls.values()) {
    const key = `${client} ${room}`;
    if (op === "leave") leavesAsked.set(key, (leavesAsked.get(key) ?? 0) + 1);
  }
  for (const { client, id, ending } of sessions) {
    if (ending === "told") report("notResumed", { client, id });
    if (ending) continue;
    for (const { room } of endings.filter((event) => event.id === id)) {
      const key = `${client} ${room}`;
      if (leavesAsked.get(key) > 0) leavesAsked.set(key, leavesAsked.get(key) - 1);
      else report("falseLeave", { client, id, room });
    }
  }
}
