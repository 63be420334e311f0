/**
 * What each client does, against ControlVerticle. A page runs this function's text, so it must use
 * nothing else of this file.
 */
export function workload(now, name) {
  const report = { name, rounds: 0, calls: [], heard: [], asked: [], reconnects: [] };
  let running;
  let stopping = false;

  now.profile = { name, tags: ["set", "once"] };
  now.hear = (from, round) => void report.heard.push({ from, round });
  now.answer = (from, round) => {
    report.asked.push({ from, round });
    return round;
  };
  now.core.on("reconnect", ({ resumed }) => report.reconnects.push(resumed));

  const track = (kind, round, call) =>
    call.then(
      (value) => report.calls.push({ kind, round, value }),
      (error) => report.calls.push({ kind, round, error: error.code ?? String(error) }),
    );

  async function playRound(partner) {
    const round = report.rounds + 1;
    now.turn = round;
    await Promise.all([
      track("read", round, now.read("turn")),
      track("say", round, now.sendTo("room", "hear", name, round)),
      track("note", round, now.setIn("room", `latest.${name}`, round)),
      track("ask", round, now.callClient(partner, "answer", name, round)),
    ]);
    report.rounds = round;
  }

  return {
    async join() {
      await now.ready();
      await now.join("room");
      return now.core.clientId;
    },
    start(partner) {
      running = (async () => {
        while (!stopping) {
          await playRound(partner);
          await new Promise((resolve) => setTimeout(resolve, 150));
        }
      })();
    },
    async stop() {
      stopping = true;
      await running;
    },
    status: () => ({ node: now.core.node, state: now.core.state, rounds: report.rounds }),
    report: () => ({ ...report, id: now.core.clientId }),
    variable: (path) => JSON.parse(JSON.stringify(now.core.get(path) ?? null)),
    close: () => now.core.close(),
  };
}
