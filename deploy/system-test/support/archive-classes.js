// Runs the chat on two nodes for a moment, and has one of them archive the classes that it loaded.
import { rmSync } from "node:fs";
import { connectReady } from "./clients.js";
import { startCluster } from "./cluster.js";
import { CLASS_ARCHIVE, hasClassArchive } from "./jvm.js";
import { JAR } from "./paths.js";

if (!hasClassArchive()) {
  rmSync(CLASS_ARCHIVE, { force: true });
  const archiving = [`-XX:ArchiveClassesAtExit=${CLASS_ARCHIVE}`, "-Xlog:cds*=off"];
  const { nodes } = await startCluster(2, (index) => ({
    verticle: null,
    classPath: JAR,
    jvmArgs: index === 0 ? archiving : [],
  }));
  const now = await connectReady(nodes[0].url);
  await now.distributeMessage("Hello");
  now.core.close();
  await nodes[1].kill();
  await nodes[0].terminate();
}
