import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, startProcess } from "../support/index.js";

const BUILD =
  "mvn -B -q package -pl deploy -am -DskipTests -Dmaven.javadoc.skip -Dmaven.source.skip";

/** Builds a commit of this repository, unless that has been done since the last `mvn clean`. */
export async function buildRelease(commit) {
  const folder = join(ROOT, "deploy/target/releases", commit);
  const stamp = join(folder, ".built");
  if (!existsSync(stamp)) {
    unpack(commit, folder);
    const build = startProcess(BUILD.split(" "), { cwd: folder });
    assert.equal((await build.exited).code, 0, `Release ${commit} did not build:\n${build.log}`);
    writeFileSync(stamp, "");
  }
  return {
    jar: join(folder, "deploy/target/nowbridge.jar"),
    testClasses: join(folder, "deploy/target/test-classes"),
    nodeClient: join(folder, "web-client/dist/node.js"),
  };
}

function unpack(commit, folder) {
  assert.equal(
    spawnSync("git", ["cat-file", "-e", `${commit}^{commit}`], { cwd: ROOT }).status,
    0,
    `This test builds release ${commit} from git history, which this copy lacks. ` +
      "In a shallow clone, run: git fetch --unshallow",
  );
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const archive = join(folder, "source.tar");
  execFileSync("git", ["archive", "--output", archive, commit], { cwd: ROOT });
  execFileSync("tar", ["-xf", archive], { cwd: folder });
}
