// Bundles app.js with the settings that React Native gives Metro.
const { getDefaultConfig, mergeConfig } = require("metro-config");
const { writeFileSync } = require("node:fs");
const { runBuild } = require("metro");

const babel = { presets: ["module:@react-native/babel-preset"] };
writeFileSync("babel.config.json", JSON.stringify(babel));

const resolveRequest = (context, name, platform) =>
  name === "react-native"
    ? { type: "sourceFile", filePath: require.resolve("./runtime.js") }
    : context.resolveRequest(context, name, platform);

getDefaultConfig(__dirname).then((defaults) => {
  const config = mergeConfig(defaults, {
    cacheStores: [],
    maxWorkers: 1,
    watchFolders: [__dirname],
    resolver: {
      resolveRequest,
      resolverMainFields: ["react-native", "browser", "main"],
      // Some releases and apps add `browser`, which must not win.
      unstable_conditionNames: ["browser", "react-native"],
      unstable_enablePackageExports: true,
      useWatchman: false,
    },
  });
  return runBuild(config, { entry: "app.js", out: "bundle.js", platform: "android", minify: false });
});
