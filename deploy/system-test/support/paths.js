import { delimiter, join } from "node:path";

export const ROOT = join(import.meta.dirname, "../../..");
export const JAR = join(ROOT, "deploy/target/nowbridge.jar");
export const CLASS_PATH = [JAR, join(ROOT, "deploy/target/test-classes")].join(delimiter);
