// One build of the Spring example, which runs as three applications by leaving parts out.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, delimiter, join } from "node:path";
import { ROOT } from "../../support/index.js";
import { succeed } from "../outside.js";

const WEBFLUX = `<dependency>
  <groupId>org.springframework.boot</groupId><artifactId>spring-boot-starter-webflux</artifactId>
</dependency>`;
const REACTIVE = /webflux|reactor|reactive-streams|boot-netty|http-codec|^ReactiveLogins/;
const SERVLET = /tomcat|webmvc|boot-servlet/;
const DATABASE = /jdbc|Hikari|boot-sql|boot-session|boot-transaction|nowbridge-sql/;
const SECURITY = /security|session|^Logins/;

/** The jars and classes that each application lacks. */
const LEFT_OUT = {
  servlets: [REACTIVE],
  webflux: [SERVLET, DATABASE],
  unsecured: [REACTIVE, DATABASE, SECURITY],
};

/** Builds the example in a folder, and gives the class path of each application. */
export async function buildExample(app, repository) {
  cpSync(join(ROOT, "integrations/spring/example"), app, { recursive: true });
  const logins = "ReactiveLogins.java";
  cpSync(join(import.meta.dirname, logins), join(app, "src/main/java/com/example/poll", logins));
  const pom = readFileSync(join(app, "pom.xml"), "utf8");
  const last = pom.lastIndexOf("</dependencies>");
  writeFileSync(join(app, "pom.xml"), pom.slice(0, last) + WEBFLUX + pom.slice(last));
  await succeed(app, "mvn", "-B", "-q", `-Dmaven.repo.local=${repository}`, "package");
  await succeed(app, "jar", "xf", "target/poll.jar", "BOOT-INF/lib");

  const lib = join(app, "BOOT-INF/lib");
  const classPath = (name, leftOut) => {
    const filter = (file) => !leftOut.some((pattern) => pattern.test(basename(file)));
    cpSync(join(app, "target/classes"), join(app, name), { recursive: true, filter });
    const jars = readdirSync(lib).filter(filter);
    return [name, ...jars.map((jar) => join(lib, jar))].join(delimiter);
  };
  return Object.fromEntries(
    Object.entries(LEFT_OUT).map(([name, leftOut]) => [name, classPath(name, leftOut)]),
  );
}
