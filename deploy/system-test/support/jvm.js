import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { JAR, ROOT } from "./paths.js";

/** The jar's classes, parsed and verified once. The tests start some hundreds of JVMs. */
export const CLASS_ARCHIVE = join(ROOT, "deploy/target/nowbridge.jsa");

export const hasClassArchive = () =>
  existsSync(CLASS_ARCHIVE) && statSync(CLASS_ARCHIVE).mtimeMs > statSync(JAR).mtimeMs;

/** Flags for a quick start. A JVM with another class path ignores the archive, in silence. */
export const QUICK_START = [
  "-XX:TieredStopAtLevel=1",
  "-XX:+UseSerialGC",
  "-XX:-UsePerfData",
  ...(hasClassArchive() ? [`-XX:SharedArchiveFile=${CLASS_ARCHIVE}`, "-Xlog:cds*=off"] : []),
];

/** The same, with a small heap. */
export const QUICK_JVM = [...QUICK_START, "-Xmx256m"];
