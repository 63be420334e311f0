// Makes a script as small under gzip as we can, for the 16 KB that now.js may have.
// `npm test` runs the client's tests a second time on code that has been through here.
import fs from "node:fs";
import { build } from "esbuild";
import { minify } from "terser";
import { plainClasses, rewrite } from "./closures.js";
import { chooseLetters } from "./letters.js";
import { internalMembers } from "./members.js";

const read = (file) => fs.readFileSync(file, "utf8");

function closuresPlugin(sources) {
  const classes = sources.flatMap(plainClasses);
  const load = ({ path }) => ({ loader: "js", contents: rewrite(read(path), path, classes) });
  return { name: "closures", setup: (host) => host.onLoad({ filter: /\.ts$/ }, load) };
}

/** `input` holds the esbuild options that name the entry. More `tries` find better letters. */
export async function squeeze(input, tries = 400_000) {
  const sources = fs.readdirSync("src").map((file) => read(`src/${file}`));
  const members = internalMembers(sources);
  const { outputFiles } = await build({
    ...input,
    ...{ bundle: true, target: "es2022", format: "iife", minify: true, logLevel: "warning" },
    ...{ write: false, sourcemap: "external", outfile: "dist/now.js" },
    mangleProps: new RegExp(`^(${members.map(({ name }) => name).join("|")})$`),
    mangleCache: Object.fromEntries(members.map(({ name, standIn }) => [name, standIn])),
    define: { "Number.POSITIVE_INFINITY": "Infinity" },
    tsconfigRaw: {},
    charset: "utf8",
    plugins: [closuresPlugin(sources)],
  });
  const [bundleMap, bundle] = outputFiles.map((file) => file.text);
  const { code, map } = await minify(bundle, {
    ecma: 2022,
    compress: {
      passes: 2,
      hoist_funs: true,
      unsafe_arrows: true,
      keep_fargs: false,
      sequences: false,
    },
    format: { shorthand: false },
    sourceMap: { content: bundleMap, url: "now.js.map", includeSources: true },
  });
  return { code: chooseLetters(code, members, tries), map };
}
