import { spawn } from "node:child_process";
import { expectLostNode, watchLog } from "./exceptions.js";
import { within } from "./wait.js";

/** Reaches the JVMs that a script starts. Each then prints a note, so the flag is preferred. */
const INHERITED_ASSERTIONS = { JDK_JAVA_OPTIONS: "-ea" };

const running = new Set();

// However a test file ends, nothing that it started outlives it.
process.on("exit", () => {
  for (const child of running) child.kill("SIGKILL");
});
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit(1));

/**
 * Starts a command and keeps its output. SYSTEM_TEST_LOG=1 also prints it as it comes. A JVM runs
 * with assertions, and an exception in the output fails the test: see exceptions.js.
 */
export function startProcess([command, ...args], options = {}) {
  const { label = command, env, cwd, account, onOutput } = options;
  const java = [command, ...args].findIndex((word) => /(^|\/)java$/.test(word));
  const child = spawn(command, java < 0 ? args : args.toSpliced(java, 0, "-ea"), {
    cwd,
    env: { ...process.env, ...(command.endsWith("deploy/run") && INHERITED_ASSERTIONS), ...env },
    ...account,
  });
  running.add(child);
  let log = "";
  // A build is judged by its exit code.
  if (command !== "mvn") watchLog(label, () => log);
  const record = (text) => {
    log += text;
    onOutput?.(text);
    if (process.env.SYSTEM_TEST_LOG) process.stderr.write(text.replace(/^(?=.)/gm, `[${label}] `));
    child.emit("output");
  };
  child.stdout.setEncoding("utf8").on("data", record);
  child.stderr.setEncoding("utf8").on("data", record);
  child.on("error", (failure) => record(`${failure.message}\n`));
  const exited = new Promise((resolve) => {
    child.on("close", (code, signal) => {
      running.delete(child);
      resolve({ code, signal });
    });
  });

  function signal(name) {
    expectLostNode();
    child.kill(name);
  }

  return {
    pid: child.pid,
    /** Resolves with `{code, signal}`. */
    exited,
    get alive() {
      return running.has(child);
    },
    get log() {
      return log;
    },
    signal,
    stop(name = "SIGKILL") {
      signal(name);
      return exited;
    },
    /** Waits for output that matches, and fails with the log if the process ends first. */
    async printed(pattern, { timeout = 120_000 } = {}) {
      const match = new Promise((resolve, reject) => {
        const look = () => {
          const found = pattern.exec(log);
          if (!found) return;
          child.off("output", look);
          resolve(found);
        };
        child.on("output", look);
        look();
        exited.then(({ code, signal }) => reject(new Error(`${label} ended (${signal ?? code})`)));
      });
      try {
        return await within(match, `${label} to print ${pattern}`, { timeout });
      } catch (failure) {
        throw new Error(`${failure.message}. Its output:\n${log}`);
      }
    },
  };
}
