// Builds dist/: the npm package, and the three files that the jar serves.
// It installs the tools first if they are missing, and does nothing if dist/ is up to date.
import { execSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL(".", import.meta.url)));
const read = (file) => fs.readFileSync(file, "utf8");

/** Runs `work` unless `stamp` shows that it was done for these very inputs. */
async function unlessFresh(stamp, inputs, work) {
  const hash = createHash("sha256");
  for (const file of inputs) hash.update(`${file}\0${read(file)}\0`);
  const digest = hash.digest("hex");
  if (fs.existsSync(stamp) && read(stamp) === digest) return;
  await work();
  fs.writeFileSync(stamp, digest);
}

async function bundle() {
  const { build } = await import("esbuild");
  const common = { bundle: true, target: "es2022", logLevel: "warning" };
  const module = (entry, out, options) => {
    const shared = {
      ...common,
      entryPoints: [`src/${entry}.ts`],
      packages: "external",
      ...options,
    };
    const inject = shared.inject ?? (entry === "index" ? ["src/common/text-codecs.ts"] : []);
    return [
      build({ ...shared, format: "esm", outfile: `dist/${out}.js` }),
      build({ ...shared, format: "cjs", outfile: `dist/${out}.cjs`, inject }),
    ];
  };
  await Promise.all([
    ...module("index", "index", { platform: "browser" }),
    ...module("index", "node", { platform: "node" }),
    ...module("index", "native", {
      platform: "neutral",
      alias: { "#platform": "./src/connection/platform-native.ts" },
      inject: ["src/common/native-globals.ts"],
    }),
    ...module("frameworks/react", "react", { platform: "node" }),
    ...module("frameworks/vue", "vue", { platform: "node" }),
    build({
      ...common,
      entryPoints: ["src/script.ts"],
      format: "iife",
      minify: true,
      sourcemap: "linked",
      outfile: "dist/now.js",
    }),
    build({
      ...common,
      format: "iife",
      minify: true,
      // Only pages that were opened on an earlier release ask for this one.
      // Under a name of its own, so that it leaves alone any SockJS that the page has.
      stdin: { contents: 'window.nowbridgeSockJS = require("sockjs-client");', resolveDir: "." },
      outfile: "dist/sockjs.js",
      define: { global: "window", "process.env.NODE_ENV": '"production"' },
      banner: {
        js: `/*! sockjs-client\n${read("node_modules/sockjs-client/LICENSE")}*/((setTimeout)=>{`,
      },
      // It starts each poll from a timer without delay, which a hidden tab would hold back.
      footer: { js: "})((run,wait)=>wait?setTimeout(run,wait):queueMicrotask(run));" },
    }),
  ]);
}

async function declare() {
  const { default: ts } = await import("typescript");
  const hooks = ["react", "vue", "stores", "listeners"].map((name) => `frameworks/${name}`);
  for (const source of ["index", "api", ...hooks]) {
    const name = basename(source);
    // The package has no folders, so the imports lose theirs.
    const outputText = ts
      .transpileDeclaration(read(`src/${source}.ts`), {})
      .outputText.replace(/"\.[./\w]*\/(\w+\.js)"/g, '"./$1"');
    fs.writeFileSync(`dist/${name}.d.ts`, outputText);
    fs.writeFileSync(`dist/${name}.d.cts`, outputText.replaceAll('.js"', '.cjs"'));
  }
}

function describePackage() {
  const { name, version, description, license, type, engines, dependencies } = JSON.parse(
    read("package.json"),
  );
  const both = (entry, builds = { default: entry }) => {
    const files = (js, ts) => ({
      types: `./${entry}.d.${ts}`,
      ...Object.fromEntries(
        Object.entries(builds).map(([when, file]) => [when, `./${file}.${js}`]),
      ),
    });
    return { require: files("cjs", "cts"), default: files("js", "ts") };
  };
  const manifest = {
    ...{ name, version, description, license, type, engines, dependencies },
    peerDependencies: { react: ">=18", vue: ">=3.3" },
    peerDependenciesMeta: { react: { optional: true }, vue: { optional: true } },
    types: "./index.d.ts",
    // For TypeScript's older resolution, which does not read `exports`.
    typesVersions: { "*": { react: ["./react.d.ts"], vue: ["./vue.d.ts"] } },
    // For releases of Metro that do not read `exports`.
    "react-native": "./native.js",
    exports: {
      // Metro may ask for `browser` as well, so its own condition comes first.
      ".": both("index", {
        "react-native": "native",
        browser: "index",
        node: "node",
        default: "index",
      }),
      "./react": both("react"),
      "./vue": both("vue"),
      "./package.json": "./package.json",
    },
    sideEffects: false,
    files: ["*.js", "*.cjs", "*.d.ts", "*.d.cts", "*.map"],
  };
  fs.writeFileSync("dist/package.json", `${JSON.stringify(manifest, null, 2)}\n`);
  fs.copyFileSync("README.md", "dist/README.md");
  fs.copyFileSync("../LICENSE", "dist/LICENSE");
}

await unlessFresh("node_modules/.installed", ["package-lock.json"], () =>
  execSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund", { stdio: "inherit" }),
);
const sources = fs
  .readdirSync("src", { recursive: true })
  .filter((file) => file.endsWith(".ts"))
  .map((file) => `src/${file}`);
const inputs = ["build.js", "package.json", "package-lock.json", "README.md", "../LICENSE"];
await unlessFresh("dist/.built", [...inputs, ...sources], async () => {
  fs.rmSync("dist", { recursive: true, force: true });
  await bundle();
  await declare();
  describePackage();
});
