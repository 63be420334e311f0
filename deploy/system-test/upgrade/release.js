// Builds an earlier release from git history. Its own build would install npm packages, minify,
// shade and compile every test, so this runs only the compilers, against the release's libraries.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { delimiter, join } from "node:path";
import { ROOT, startProcess } from "../support/index.js";

const MODULES = ["bridge", "cluster", "integrations/sql", "deploy"];
const WEB_CLIENT = join(ROOT, "web-client");

/**
 * Builds a commit and one of its test verticles, unless that was done since the last `mvn clean`.
 * Gives the class paths of the server and of the verticle, and the file of the Node.js client.
 */
export async function buildRelease(commit, verticle) {
  const folder = join(ROOT, "deploy/target/releases", `${commit}-${verticle}`);
  const at = (...path) => join(folder, ...path);
  if (!fs.existsSync(folder)) await buildInto(folder, commit, verticle);
  const resources = MODULES.map((module) => at(module, "src/main/resources"));
  return {
    server: [at("classes"), ...resources.filter(fs.existsSync), librariesOf(folder)].join(
      delimiter,
    ),
    app: at("app"),
    nodeClient: at("web-client/node.js"),
  };
}

const librariesOf = (folder) => fs.readFileSync(join(folder, "libraries/classpath"), "utf8");

/** The folder appears whole or not at all, since two test files may ask for it at once. */
async function buildInto(folder, commit, verticle) {
  const draft = `${folder}.${process.pid}`;
  unpack(commit, draft);
  const modules = MODULES.filter((module) => fs.existsSync(join(draft, module)));
  await Promise.all([listLibraries(draft, modules), bundleClient(draft)]);
  await compile(draft, modules, librariesOf(draft), verticle);
  try {
    fs.renameSync(draft, folder);
  } catch (failure) {
    if (!fs.existsSync(folder)) throw failure;
    fs.rmSync(draft, { recursive: true });
  }
}

function unpack(commit, folder) {
  assert.equal(
    spawnSync("git", ["cat-file", "-e", `${commit}^{commit}`], { cwd: ROOT }).status,
    0,
    `This test builds release ${commit} from git history, which this copy lacks. ` +
      "In a shallow clone, run: git fetch --unshallow",
  );
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder, { recursive: true });
  const archive = join(folder, "source.tar");
  execFileSync("git", ["archive", "--output", archive, commit], { cwd: ROOT });
  execFileSync("tar", ["-xf", archive], { cwd: folder });
}

/** Has Maven resolve what the modules depend on, through one project that needs none of them. */
async function listLibraries(folder, modules) {
  const poms = modules.map((module) => fs.readFileSync(join(folder, module, "pom.xml"), "utf8"));
  const dependencies = poms
    .flatMap((pom) => pom.match(/<dependency>.*?<\/dependency>/gs))
    .filter((dependency) => !/<groupId>io\.nowbridge<|<scope>test</.test(dependency));
  fs.mkdirSync(join(folder, "libraries"));
  fs.writeFileSync(
    join(folder, "libraries/pom.xml"),
    `<project>
      <modelVersion>4.0.0</modelVersion>
      ${poms[0].match(/<parent>.*?<\/parent>/s)[0]}
      <artifactId>libraries</artifactId>
      <dependencies>${dependencies.join("")}</dependencies>
    </project>`,
  );
  await run(folder, [
    ...["mvn", "-B", "-q", "-f", "libraries", "-Dmdep.outputFile=classpath"],
    "org.apache.maven.plugins:maven-dependency-plugin:3.9.0:build-classpath",
  ]);
}

async function bundleClient(folder) {
  const { build } = createRequire(join(WEB_CLIENT, "build.js"))("esbuild");
  const served = join(folder, "classes/io/nowbridge/impl/transport/client");
  const common = { absWorkingDir: join(folder, "web-client"), bundle: true, target: "es2022" };
  fs.symlinkSync(join(WEB_CLIENT, "node_modules"), join(folder, "web-client/node_modules"));
  await build({
    ...common,
    entryPoints: ["src/index.ts"],
    outfile: "node.js",
    format: "esm",
    platform: "node",
    packages: "external",
  });
  await build({
    ...common,
    entryPoints: ["src/script.ts"],
    outfile: join(served, "now.js"),
    format: "iife",
    sourcemap: true,
  });
  fs.copyFileSync(join(WEB_CLIENT, "dist/sockjs.js"), join(served, "sockjs.js"));
}

async function compile(folder, modules, libraries, verticle) {
  const sources = modules.flatMap((module) =>
    fs
      .readdirSync(join(folder, module, "src/main/java"), { recursive: true })
      .filter((file) => file.endsWith(".java"))
      .map((file) => join(module, "src/main/java", file)),
  );
  await run(folder, [
    ...["javac", "-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC", "-encoding", "UTF-8"],
    ...["-parameters", "-proc:none", "-nowarn", "-d", "classes", "-cp", libraries],
    ...["-sourcepath", "deploy/src/test/java/", ...sources],
    `deploy/src/test/java/io/nowbridge/system/${verticle}.java`,
  ]);
  // The verticle will also run on the current jar, without the release's other classes.
  const system = "io/nowbridge/system";
  fs.cpSync(join(folder, "classes", system), join(folder, "app", system), { recursive: true });
}

async function run(cwd, command) {
  const step = startProcess(command, { cwd });
  assert.equal((await step.exited).code, 0, `${command[0]} failed in ${cwd}:\n${step.log}`);
}
