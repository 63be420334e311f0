// Three panes: the groups, the chosen group, and the chosen client.
import { choice, noteIn, pane, showList, showVariables } from "./panes.js";
import { byId, html, whole } from "./view.js";

const chosen = { group: "everyone", client: undefined };

const refreshGroups = pane(
  () => now.groups(byId("group-filter").value),
  (groups) =>
    showList("groups", groups, ({ name, members }) =>
      choice(name, name === chosen.group, html("span", { title: "Members" }, whole(members))),
    ),
  noteIn("groups-note"),
);

const refreshGroup = pane(
  () => now.group(chosen.group, byId("member-filter").value.trim()),
  ({ members, variables }) => {
    byId("group-name").textContent = chosen.group;
    showList("members", members, (id) => choice(id, id === chosen.client), "No members.");
    showVariables("group-variables", variables);
  },
  noteIn("members-note"),
);

const refreshClient = pane(
  () => chosen.client && now.client(chosen.client),
  ({ groups, variables }) => {
    byId("client-id").textContent = chosen.client;
    byId("client-note").textContent = "";
    byId("client").hidden = false;
    showList("client-groups", groups, (name) => choice(name, name === chosen.group), "None.");
    showVariables("client-variables", variables);
  },
  (failure) => {
    if (failure.code === "no_such_client") forgetClient("This client has left.");
    else byId("client-note").textContent = failure.message;
  },
);

function forgetClient(why) {
  byId("client-id").textContent = chosen.client;
  byId("client-note").textContent = why;
  byId("client").hidden = true;
  chosen.client = undefined;
}

export const refresh = () => Promise.all([refreshGroups(), refreshGroup(), refreshClient()]);

function onChoice(id, choose) {
  byId(id).addEventListener("click", ({ target }) => {
    const button = target.closest("button");
    if (!button) return;
    choose(button.value);
    refresh();
  });
}

function chooseGroup(name) {
  chosen.group = name;
  byId("member-filter").value = "";
}

function chooseClient(id) {
  // Kick must never stand beside another client's details.
  byId("client").hidden ||= id !== chosen.client;
  chosen.client = id;
}

async function kick(event) {
  event.preventDefault();
  const id = chosen.client;
  try {
    await now.kick(id, event.target.elements.reason.value);
    event.target.reset();
    if (chosen.client === id) forgetClient("This client was kicked.");
    await refresh();
  } catch (failure) {
    byId("client-note").textContent = `Not kicked: ${failure.message}`;
  }
}

export function listenToViewer() {
  onChoice("groups", chooseGroup);
  onChoice("client-groups", chooseGroup);
  onChoice("members", chooseClient);
  byId("group-filter").addEventListener("input", refreshGroups);
  byId("member-filter").addEventListener("input", refreshGroup);
  byId("kick").addEventListener("submit", kick);
}
