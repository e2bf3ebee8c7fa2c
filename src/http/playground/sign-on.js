// Single sign-on, from a page's side.

import { send } from "./session.js";

const STORAGE_KEY = "tasktime.playground.verifier";

/** @param {ArrayBuffer | Uint8Array} bytes @returns {string} */
function hex(bytes) {
  return Array.from(new Uint8Array(bytes), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** @returns {Promise<boolean>} */
export async function isOffered() {
  const { data } = await send({ query: "{ signInOptions { singleSignOn } }" });
  return /** @type {{ singleSignOn: boolean } | undefined} */ (data?.signInOptions)?.singleSignOn ?? false;
}

/** @returns {Promise<string | undefined>} why it cannot begin */
export async function leaveForProvider() {
  if (!isSecureContext) return "Single sign-on needs HTTPS.";
  const verifier = hex(crypto.getRandomValues(new Uint8Array(32)));
  sessionStorage.setItem(STORAGE_KEY, verifier);
  const challenge = hex(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(verifier)));
  location.assign(`auth/oidc/start?${new URLSearchParams({ returnTo: location.origin + location.pathname, challenge }).toString()}`);
  return undefined;
}

/** @returns {Promise<string | undefined>} why it failed, where this tab has just come back from the provider */
export async function finishSignOn() {
  const outcome = new URLSearchParams(location.hash.slice(1));
  const verifier = sessionStorage.getItem(STORAGE_KEY);
  if (verifier === null || !(outcome.has("ticket") || outcome.has("error"))) return undefined;
  sessionStorage.removeItem(STORAGE_KEY);
  history.replaceState(null, "", location.pathname);
  if (outcome.has("error")) return outcome.get("error") ?? undefined;
  const query = `mutation ($ticket: String!, $verifier: String!) {
    loginWithTicket(ticket: $ticket, verifier: $verifier) { success message accessToken refreshToken } }`;
  const { data, errors } = await send({ query, variables: { ticket: outcome.get("ticket"), verifier } });
  const payload = /** @type {{ success: boolean, message: string } | undefined} */ (data?.loginWithTicket);
  return payload?.success ? undefined : (payload?.message ?? errors?.[0]?.message);
}
