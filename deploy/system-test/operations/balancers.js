import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { freePort } from "../support/index.js";
import { becomesReady, readOperatorFile, scratch, scratchFile, startDaemon } from "./tools.js";

/**
 * Each runs a shipped file in front of three nodes, with only what an operator would edit changed:
 * addresses, the certificate, and the path prefix.
 */
export const BALANCERS = { HAProxy: startHaproxy, nginx: startNginx };

async function startHaproxy({ nodes, tls, prefix }) {
  const [http, https] = [await freePort(), await freePort()];
  const edits = prefix ? [["# http-request replace-path", "http-request replace-path"]] : [];
  const file = scratchFile(`${http}.cfg`, edited("haproxy.cfg", edits));
  const daemon = startDaemon(["haproxy", "-db", "-f", file], {
    HTTP_BIND: `127.0.0.1:${http}`,
    HTTPS_BIND: `127.0.0.1:${https}`,
    TLS_PEM: scratchFile(`${http}.pem`, readFileSync(tls.cert) + readFileSync(tls.key, "utf8")),
    ...Object.fromEntries(nodes.map((node, i) => [`NODE${i + 1}`, `${node.host}:${node.port}`])),
  });
  return running(daemon, http, https, prefix);
}

async function startNginx({ nodes, tls, prefix }) {
  const [http, https] = [await freePort(), await freePort()];
  const site = edited("nginx.conf", [
    ["listen 80;", `listen 127.0.0.1:${http};`],
    ["listen 443 ", `listen 127.0.0.1:${https} `],
    ["/etc/nowbridge/cert.pem", tls.cert],
    ["/etc/nowbridge/key.pem", tls.key],
    ["location / ", prefix ? "location /chat/ " : "location / "],
    ...nodes.map((node, i) => [`127.0.0.1:808${i + 1} `, `${node.host}:${node.port} `]),
  ]);
  const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((kind) => `${kind}_temp_path ${scratch}/${kind};`)
    .join("\n");
  const main = `daemon off; master_process off; pid ${scratch}/${http}.pid; error_log stderr;
    events {} http { access_log off; ${folders}\n${site} }`;
  const daemon = startDaemon(["nginx", "-e", "stderr", "-c", scratchFile(`${http}.conf`, main)]);
  return running(daemon, http, https, prefix);
}

function edited(name, edits) {
  return edits.reduce((text, [from, to]) => {
    assert.ok(text.includes(from), `${name} has no "${from}"`);
    return text.replace(from, to);
  }, readOperatorFile(name));
}

async function running(daemon, http, https, prefix) {
  const path = prefix ? "/chat" : "";
  const origin = `http://127.0.0.1:${http}${path}`;
  await becomesReady(origin).catch((failure) => assert.fail(`${failure}\n${daemon.log}`));
  return {
    url: `${origin}/nowjs`,
    securePage: `https://127.0.0.1:${https}${path}/`,
    stop: daemon.stop,
  };
}
