// Makes a script as small under gzip as we can, for the 16 KB that now.js may have.
// `npm test` runs the client's tests a second time on code that has been through here.
import fs from "node:fs";
import { build } from "esbuild";
import { minify } from "terser";
import { plainClasses, rewrite } from "./closures.js";
import { chooseLetters } from "./letters.js";

/** Members that no page and no message sees, so their names may be shortened. */
const INTERNAL_NAMES = `abandon acknowledge alive ancestors announce applyState ask backlog below
  branches branchOf build catchUp changePresence characters claims commit compose countLoose detach
  down drop dropHello edit emit ending enter established events expect failed fn forget
  forgetAcknowledged functions generation hasState held helloFields helloWrites here hides inherit
  isReady joined joiners key kind known last lastNumber leaving left limits line link listener
  messages names notify numberFor off onCall onEnd onPing onPresence onReady onState order over own
  parent pathOf pause position proxy quiet receive rejectAll replica report requests reserved reset
  restart rewind root run save self serve session settle snapshot started stop stored take tally
  terms timer touched tree use used variables wake watchers webSocket welcome withdraw wrap
  write`.split(/\s+/);

const read = (file) => fs.readFileSync(file, "utf8");

function closuresPlugin() {
  const classes = fs.readdirSync("src").flatMap((file) => plainClasses(read(`src/${file}`)));
  const load = ({ path }) => ({ loader: "js", contents: rewrite(read(path), path, classes) });
  return { name: "closures", setup: (host) => host.onLoad({ filter: /\.ts$/ }, load) };
}

/** `input` holds the esbuild options that name the entry. */
export async function squeeze(input) {
  const { outputFiles } = await build({
    ...input,
    ...{ bundle: true, target: "es2022", format: "iife", minify: true, logLevel: "warning" },
    ...{ write: false, sourcemap: "external", outfile: "dist/now.js" },
    mangleProps: new RegExp(`^(${INTERNAL_NAMES.join("|")})$`),
    plugins: [closuresPlugin()],
  });
  const [bundleMap, bundle] = outputFiles.map((file) => file.text);
  const { code, map } = await minify(bundle, {
    ecma: 2022,
    compress: { passes: 2, hoist_funs: true, unsafe_arrows: true, keep_fargs: false },
    format: { shorthand: false },
    sourceMap: { content: bundleMap, url: "now.js.map", includeSources: true },
  });
  return { code: chooseLetters(code), map };
}
