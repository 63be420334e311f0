// A client of the HTTP API that checks each request and each answer against the OpenAPI file.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import Ajv from "ajv/dist/2020.js";
import { freePort, ROOT } from "../support/index.js";

export const TOKEN = "token-of-the-api";
const AUTHORIZED = { authorization: `Bearer ${TOKEN}` };

const FILE = join(ROOT, "bridge/src/main/resources/io/nowbridge/impl/http/openapi.json");
export const openApi = JSON.parse(readFileSync(FILE, "utf8"));

/** The operations that have had a successful request. */
export const exercised = new Set();

const ajv = new Ajv({ strict: false });
const validators = new Map();

function assertMatches(schema, value) {
  if (!validators.has(schema)) {
    validators.set(schema, ajv.compile({ ...schema, components: openApi.components }));
  }
  const validate = validators.get(schema);
  assert.ok(validate(value), `${JSON.stringify(value)}: ${ajv.errorsText(validate.errors)}`);
}

const resolved = (part) =>
  part?.$ref
    ?.split("/")
    .slice(1)
    .reduce((at, key) => at[key], openApi) ?? part;

const operations = new Map(
  Object.entries(openApi.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, it]) => [it.operationId, { ...it, path, method }]),
  ),
);
export const operationIds = [...operations.keys()];

/** Gives the schema of the answer's body, if it has one. */
function documentedAnswer({ operationId, responses }, status, contentType) {
  const answer = resolved(responses[status] ?? responses[`${String(status)[0]}XX`]);
  assert.ok(answer, `${operationId} does not document the status ${status}`);
  assert.deepEqual(Object.keys(answer.content ?? {}), contentType ? [contentType] : []);
  if (status < 300) exercised.add(operationId);
  return answer.content?.[contentType].schema;
}

/** Node options that open the API, and a client for it. */
export async function withApi(options = {}) {
  const port = await freePort();
  const args = ["--admin-port", port, "--api-token", TOKEN, ...(options.args ?? [])];
  return { options: { ...options, args }, api: new Api(`http://127.0.0.1:${port}`) };
}

class Api {
  constructor(origin) {
    this.origin = origin;
  }

  /** Makes a request as the file describes it, and gives `{status, body}`. */
  async send(operationId, values = {}, body = undefined) {
    const operation = operations.get(operationId);
    const declared = (operation.parameters ?? []).map(resolved);
    const headers = { ...AUTHORIZED, "content-type": "application/json" };
    const query = new URLSearchParams();
    let { path } = operation;
    for (const [name, value] of Object.entries(values)) {
      const parameter = declared.find((it) => it.name === name);
      assertMatches(parameter.schema, value);
      if (parameter.in === "path") path = path.replace(`{${name}}`, encodeURIComponent(value));
      else if (parameter.in === "query") query.set(name, value);
      else headers[name] = value;
    }
    if (body)
      assertMatches(resolved(operation.requestBody).content["application/json"].schema, body);
    return this.raw(operationId, `${path}?${query}`, { headers, body: JSON.stringify(body) });
  }

  /** Checks only the answer, for a request that is wrong on purpose. */
  async raw(operationId, path, { headers = AUTHORIZED, body } = {}) {
    const operation = operations.get(operationId);
    const method = operation.method.toUpperCase();
    const answer = await fetch(`${this.origin}/api${path}`, { method, headers, body });
    const schema = documentedAnswer(operation, answer.status, answer.headers.get("content-type"));
    const result = schema && (await answer.json());
    if (schema) assertMatches(schema, result);
    return { status: answer.status, body: result };
  }

  call(id, name, args, key) {
    const keyed = key ? { "Idempotency-Key": key } : {};
    return this.send("callRoom", { type: "account", id, function: name, ...keyed }, args);
  }

  /** The lines of an export, in arrays as they arrive. */
  async *export() {
    const asked = request(`${this.origin}/api/export`, { headers: AUTHORIZED }).end();
    const [answer] = await once(asked, "response");
    const operation = operations.get("exportRooms");
    const schema = documentedAnswer(operation, answer.statusCode, answer.headers["content-type"]);
    assert.equal(answer.statusCode, 200);
    let rest = "";
    for await (const text of answer.setEncoding("utf8")) {
      const lines = (rest + text).split("\n");
      rest = lines.pop();
      for (const line of lines) assertMatches(schema, JSON.parse(line));
      yield lines;
    }
    assert.equal(rest, "");
  }

  /** Streams arrays of lines to the import, and gives `{status, body}`. */
  async import(lines) {
    const headers = { ...AUTHORIZED, "content-type": "application/jsonl" };
    const asked = request(`${this.origin}/api/import`, { method: "POST", headers, agent: false });
    asked.setHeader("connection", "keep-alive");
    const sent = pipeline(async function* () {
      for await (const some of lines) yield some.map((line) => `${line}\n`).join("");
    }, asked);
    const [[answer]] = await Promise.all([once(asked, "response"), sent]);
    const operation = operations.get("importRooms");
    const body = await json(answer);
    assertMatches(
      documentedAnswer(operation, answer.statusCode, answer.headers["content-type"]),
      body,
    );
    return { status: answer.statusCode, body };
  }
}
