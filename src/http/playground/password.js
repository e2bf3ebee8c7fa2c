// The page that invitations and resets lead to. Without a good link, it offers to mail one.

import { element, show } from "./elements.js";
import { parseJson } from "./session.js";

/** @typedef {{ success: boolean, message: string, errors: { field: string | null }[] }} Payload */

const PAYLOAD = "{ success message errors { field } }";
const setting = element("set", HTMLFormElement);
const requesting = element("reset", HTMLFormElement);
const status = element("status", HTMLElement);
const token = new URLSearchParams(location.hash.slice(1)).get("token");

/** @param {string} query whose one field is named `result` @param {Record<string, unknown>} [variables] @returns {Promise<unknown>} */
async function ask(query, variables) {
  const response = await fetch("../graphql", { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify({ query, variables }) });
  const { data, errors } = /** @type {import("./session.js").Result} */ (parseJson(await response.text()));
  if (errors) throw new Error(errors[0]?.message);
  return data?.result;
}

/** @returns {Promise<string>} what to do next */
async function offerNewLink() {
  const { passwordReset } = /** @type {{ passwordReset: boolean }} */ (await ask("{ result: signInOptions { passwordReset } }"));
  setting.hidden = true;
  requesting.hidden = !passwordReset;
  return passwordReset ? "" : "An admin can make you a link.";
}

/** @param {unknown} password @returns {Promise<{ message: string, isLinkDead: boolean }>} */
async function setPassword(password) {
  const query = `mutation ($token: String!, $password: String!) { result: passwordSet(token: $token, password: $password) ${PAYLOAD} }`;
  const { success, message, errors } = /** @type {Payload} */ (await ask(query, { token, password }));
  setting.hidden = success;
  element("onward", HTMLElement).hidden = !success;
  if (success) history.replaceState(null, "", location.pathname);
  const isLinkDead = errors[0]?.field === "token";
  return { message: isLinkDead ? `${message} ${await offerNewLink()}` : message, isLinkDead };
}

/** @param {HTMLFormElement} form @param {(fields: FormData) => Promise<string>} work */
function onSubmit(form, work) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const button = form.querySelector("button");
    button?.toggleAttribute("disabled", true);
    show(status, () => work(new FormData(form)).finally(() => button?.toggleAttribute("disabled", false)));
  });
}

onSubmit(setting, async (fields) => {
  const password = fields.get("password");
  return password === fields.get("again") ? (await setPassword(password)).message : "The two passwords differ.";
});

onSubmit(requesting, async (fields) => {
  const query = `mutation ($email: String!) { result: passwordResetRequest(email: $email) ${PAYLOAD} }`;
  const { success, message } = /** @type {Payload} */ (await ask(query, { email: fields.get("email") }));
  requesting.hidden = success;
  return message;
});

// A new link that is opened in this tab changes only the fragment.
addEventListener("hashchange", () => {
  location.reload();
});
// The link is judged before the password, and an empty one spends nothing.
show(status, () => (token ? setPassword("").then(({ message, isLinkDead }) => (isLinkDead ? message : "")) : offerNewLink()));
