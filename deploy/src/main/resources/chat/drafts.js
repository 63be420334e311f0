// Each conversation has a draft of its own, which the tab keeps over a reload.
import { byId } from "./dom.js";
import { inTab } from "./storage.js";

const MOST_DRAFTS = 50;

/** @type {Map<string, string>} */
const drafts = new Map(JSON.parse(inTab("drafts") ?? "[]"));
let current = "";

function save() {
  drafts.delete(current);
  if (current && byId("text").value) drafts.set(current, byId("text").value);
  inTab("drafts", JSON.stringify([...drafts].slice(-MOST_DRAFTS)));
}

/** @param {Address} address */
export function showDraft({ type, id }) {
  save();
  current = `${type}/${id}`;
  // The previous release kept a single draft.
  byId("text").value = drafts.get(current) ?? inTab("draft") ?? "";
  inTab("draft", "");
}

addEventListener("pagehide", save);
