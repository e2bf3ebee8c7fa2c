// Sends requests, and keeps the tokens that any response brings.

/** @typedef {{ query: string, variables?: Record<string, unknown>, operationName?: string }} Request */
/** @typedef {{ data?: Record<string, unknown> | null, errors?: { message: string, extensions?: { code?: string } }[] }} Result */
/** @typedef {{ accessToken: string, refreshToken?: string }} Tokens */
/** @typedef {{ message: string, code?: string }} Refusal */

const STORAGE_KEY = "tasktime.playground.tokens";
const TOKEN_FIELDS = "success message accessToken refreshToken";

/** Fires "change" when the tokens do. */
export const session = new EventTarget();

/** @returns {Tokens | null} */
export function tokens() {
  return /** @type {Tokens | null} */ (parseJson(sessionStorage.getItem(STORAGE_KEY) ?? "null"));
}

/** @param {string} text @returns {unknown} */
export function parseJson(text) {
  return JSON.parse(text);
}

/** @param {Tokens | null} next */
function keep(next) {
  sessionStorage.setItem(STORAGE_KEY, JSON.stringify(next));
  session.dispatchEvent(new Event("change"));
}

/** @param {unknown} value @returns {value is Tokens} */
function holdsTokens(value) {
  return typeof value === "object" && value !== null && "accessToken" in value && typeof value.accessToken === "string";
}

/** @param {Request} request @param {Record<string, string>} [extraHeaders] @returns {Promise<Result>} */
async function post(request, extraHeaders = {}) {
  const headers = new Headers({ "content-type": "application/json" });
  const current = tokens();
  if (current) headers.set("authorization", `Bearer ${current.accessToken}`);
  for (const [name, value] of Object.entries(extraHeaders)) headers.set(name, value);
  const response = await fetch("graphql", { method: "POST", headers, body: JSON.stringify(request) });
  const result = /** @type {Result} */ (parseJson(await response.text()));
  const fresh = Object.values(result.data ?? {}).find(holdsTokens);
  if (fresh) keep({ accessToken: fresh.accessToken, refreshToken: fresh.refreshToken });
  return result;
}

/**
 * Refreshes an expired token and tries once more.
 * @param {Request} request @param {Record<string, string>} [headers] @returns {Promise<Result>}
 */
export async function send(request, headers) {
  const result = await post(request, headers);
  const stale = tokens();
  // With data, part of the request has run, and must not run twice.
  const ran = Object.values(result.data ?? {}).some((value) => value !== null);
  if (!stale || ran || result.errors?.[0]?.extensions?.code !== "UNAUTHENTICATED") return result;
  const query = `mutation ($token: String!) { tokenRefresh(refreshToken: $token) { ${TOKEN_FIELDS} } }`;
  await post({ query, variables: { token: stale.refreshToken ?? "" } });
  if (tokens()?.accessToken !== stale.accessToken) return post(request, headers);
  keep(null);
  return result;
}

/** @param {Record<string, unknown>} variables `login`, `password` and `code` @returns {Promise<Refusal | undefined>} why it failed */
export async function signIn(variables) {
  const query = `mutation ($login: String!, $password: String!, $code: String) {
    login(login: $login, password: $password, code: $code) { ${TOKEN_FIELDS} errors { code message } } }`;
  const { data, errors } = await post({ query, variables });
  const payload = /** @type {{ errors: Refusal[] } | undefined} */ (data?.login);
  return (payload?.errors ?? errors)?.[0];
}

/** @returns {Promise<void>} */
export async function signOut() {
  await send({ query: "mutation { logout { success } }" });
  keep(null);
}

/** @returns {Promise<{ id: string, username: string } | null>} */
export async function viewer() {
  const { data } = await send({ query: "{ viewer { id username } }" });
  return /** @type {{ id: string, username: string } | null} */ (data?.viewer ?? null);
}
