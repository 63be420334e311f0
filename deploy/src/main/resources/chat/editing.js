// Editing and deleting one's own lines.
import { button, element } from "./dom.js";
import { fits, showFailure } from "./problems.js";

/**
 * The buttons of one of the user's own messages.
 * @param {HTMLElement} message
 * @param {string} text
 * @param {LineActions} actions
 */
export function controls(message, text, { edit, remove }) {
  const seq = Number(message.dataset.seq);
  const editButton = button("Edit", () => {
    const field = Object.assign(document.createElement("input"), { value: text, dir: "auto" });
    field.ariaLabel = "Edit your message";
    const close = () => {
      form.remove();
      message.classList.remove("editing");
      editButton.focus();
    };
    const save = element("button", "", "Save");
    const form = element("form", "editor", field, save, button("Cancel", close));
    form.onkeydown = ({ key, isComposing }) => void (key === "Escape" && !isComposing && close());
    form.onsubmit = (event) => {
      event.preventDefault();
      const changed = field.value.trim();
      if (changed === text) close();
      else if (fits("message", changed)) {
        edit(seq, changed).catch((error) => showFailure("Your edit", error));
      }
    };
    message.classList.add("editing");
    message.append(form);
    field.focus();
  });
  const deleteButton = button("Delete", () => {
    if (!confirm("Delete this message for everyone?")) return;
    remove(seq).catch((error) => showFailure("The deletion", error));
  });
  return element("span", "actions", editButton, deleteButton);
}
