import { copyFileSync, existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { QUICK_START, ROOT } from "../support/index.js";

// Outside the checkout, Maven does not find .mvn/jvm.config.
process.env.MAVEN_OPTS = [process.env.MAVEN_OPTS ?? "", ...QUICK_START].join(" ");

const VERSION = "0.1.0";
const FOLDERS = {
  "nowbridge-parent": ".",
  nowbridge: "bridge",
  "nowbridge-cluster": "cluster",
  "nowbridge-sql": "integrations/sql",
  "nowbridge-simulator": "simulator",
  "nowbridge-testkit": "integrations/testkit",
  "nowbridge-spring-boot-starter": "integrations/spring",
};

/** A Maven repository that shares the user's downloads, and keeps what we install to itself. */
export function privateRepository(outside) {
  const [usual, own] = [join(homedir(), ".m2/repository"), join(outside, "repository")];
  mkdirSync(join(own, "io"), { recursive: true });
  for (const [folder, except] of Object.entries({ ".": "io", io: "nowbridge" })) {
    const names = existsSync(join(usual, folder)) ? readdirSync(join(usual, folder)) : [];
    for (const name of names.filter((each) => each !== except)) {
      symlinkSync(join(usual, folder, name), join(own, folder, name));
    }
  }
  return own;
}

/** Puts the libraries into a repository as they were last built, far faster than `mvn install`. */
export function installBuilt(repository) {
  for (const [artifact, folder] of Object.entries(FOLDERS)) {
    const into = join(repository, "io/nowbridge", artifact, VERSION);
    const name = `${artifact}-${VERSION}`;
    mkdirSync(into, { recursive: true });
    copyFileSync(join(ROOT, folder, "pom.xml"), join(into, `${name}.pom`));
    if (folder !== ".") {
      copyFileSync(join(ROOT, folder, "target", `${name}.jar`), join(into, `${name}.jar`));
    }
  }
  const bom = join(repository, "io/nowbridge/nowbridge-bom", VERSION);
  mkdirSync(bom, { recursive: true });
  const flattened = join(ROOT, "integrations/bom/target/.flattened-pom.xml");
  copyFileSync(flattened, join(bom, `nowbridge-bom-${VERSION}.pom`));
  return repository;
}
