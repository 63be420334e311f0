// THIRD-PARTY.md must name all that the launcher's jar bundles, and nothing else.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { JAR, ROOT } from "../support/index.js";
import { folderOutside, succeed } from "./outside.js";

const notice = readFileSync(join(ROOT, "THIRD-PARTY.md"), "utf8");
const outside = folderOutside();
const entries = (await succeed(outside, "jar", "tf", JAR)).split("\n");
const inJar = (prefix) => entries.some((entry) => entry.startsWith(prefix));

/** The names in backticks in one column of the table under a heading. */
function column(heading, index) {
  const section = notice.split("\n## ").find((text) => text.startsWith(heading));
  const cells = section.match(/^\|.*/gm).map((row) => row.split("|")[index + 1]);
  return [...cells.join().matchAll(/`([^`]+)`/g)].map(([, name]) => name);
}

test("the notice covers each class and native library, and each library within another", () => {
  const places = column("In the launcher's jar", 1);
  const covers = (place, entry) =>
    entry.startsWith(place) && (place.includes("/shaded/") || !entry.includes("/shaded/"));
  const uncovered = entries
    .map((entry) => entry.replace(/^META-INF\/versions\/\d+\//, ""))
    .filter((entry) => /\.(class|so|dll|dylib|jnilib)$/.test(entry))
    .filter((entry) => !entry.startsWith("io/nowbridge/"))
    .filter((entry) => !places.some((place) => covers(place, entry)));
  assert.deepEqual(uncovered.slice(0, 10), []);
  const named = [...places, ...column("In the launcher's jar", 3)];
  assert.deepEqual(
    named.filter((place) => !inJar(place)),
    [],
  );
});

test("the jar has the notice, every licence that shares a file name, and the Hazelcast that was checked", async () => {
  const pom = "META-INF/maven/com.hazelcast/hazelcast/pom.properties";
  const files = ["META-INF/THIRD-PARTY.md", "META-INF/LICENSE", "META-INF/LICENSE.txt", pom];
  await succeed(outside, "jar", "xf", JAR, ...files);
  const [copy, licence, others, hazelcast] = files.map((file) =>
    readFileSync(join(outside, file), "utf8"),
  );
  assert.equal(copy, notice);
  for (const holder of ["The NowBridge maintainers", "Apache License", "PostgreSQL Global"]) {
    assert.ok(licence.includes(holder), holder);
  }
  for (const holder of ["Checker Framework", "Gil Tene"])
    assert.ok(others.includes(holder), holder);
  const [, version] = /^version=(.+)/m.exec(hazelcast);
  assert.ok(notice.includes(`hazelcast\` ${version}.`), `Check the licences of ${version}`);
});

test("the notice lists the packages that sockjs.js is made of", () => {
  const resolveDir = join(ROOT, "web-client");
  const { metafile } = createRequire(join(resolveDir, "package.json"))("esbuild").buildSync({
    stdin: { contents: 'require("sockjs-client")', resolveDir },
    bundle: true,
    write: false,
    metafile: true,
  });
  const packages = Object.keys(metafile.inputs).flatMap(
    (file) => /.*node_modules\/([^/]+)/.exec(file)?.[1] ?? [],
  );
  assert.deepEqual(new Set(column("In the library's jar", 0)), new Set(packages));
});
