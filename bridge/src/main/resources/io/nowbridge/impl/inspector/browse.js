// Two panes: the groups, and the chosen group.
import { isChosenClient } from "./client.js";
import { choice, noteIn, pane, showList, showVariables } from "./panes.js";
import { byId, html, whole } from "./view.js";

let chosen = "everyone";

const refreshGroups = pane(
  () => now.groups(byId("group-filter").value),
  (groups) =>
    showList("groups", groups, ({ name, members }) =>
      choice(name, name === chosen, html("span", { title: "Members" }, whole(members))),
    ),
  noteIn("groups-note"),
);

const refreshGroup = pane(
  () => now.group(chosen, byId("member-filter").value.trim()),
  ({ members, variables }) => {
    byId("group-name").textContent = chosen;
    showList("members", members, (id) => choice(id, isChosenClient(id)), "No members.");
    showVariables("group-variables", variables);
  },
  noteIn("members-note"),
);

export const refreshBrowser = () => Promise.all([refreshGroups(), refreshGroup()]);

export function chooseGroup(name) {
  chosen = name;
  byId("member-filter").value = "";
}

export function listenForGroups() {
  byId("group-filter").addEventListener("input", refreshGroups);
  byId("member-filter").addEventListener("input", refreshGroup);
}
