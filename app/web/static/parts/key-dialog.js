// Entering a key, on a server that has keys.
import { Problem, send, storedKey, storeKey } from "../lib/api.js";

const dialog = document.querySelector("#key-dialog");
const opener = document.querySelector("#key-button");
const input = dialog.querySelector("input");
const error = dialog.querySelector(".error");

export function askForKey() {
  input.value = error.textContent = "";
  dialog.querySelector("#key-forget").hidden = !storedKey();
  dialog.showModal();
}

export function setUpKeyDialog(serverHasKeys, onChange) {
  function label() {
    opener.hidden = !serverHasKeys && !storedKey();
    opener.textContent = storedKey() ? "Change key" : "Enter key";
  }
  function use(key) {
    storeKey(key);
    dialog.close();
    label();
    onChange();
  }
  dialog.querySelector("form").addEventListener("submit", async (event) => {
    event.preventDefault();
    const key = input.value.trim();
    try {
      if (!/^[!-~]+$/.test(key)) throw new Problem({ status: 401 });
      await send("v1/tests", { key });
      use(key);
    } catch (problem) {
      error.textContent = problem.status === 401 ? "This key is unknown or revoked." : problem.message;
      input.focus();
    }
  });
  dialog.querySelector("#key-forget").addEventListener("click", () => use(null));
  dialog.querySelector("#key-close").addEventListener("click", () => dialog.close());
  opener.addEventListener("click", askForKey);
  label();
}
