// Single sign-on. The verifier stays in this tab, so a ticket is of no use anywhere else.

import { graphql } from "../gql";
import { type Refusal, refusalsOf, refuse } from "./refusals";
import { plainClient, store } from "./session";

const KEY = "tasktime.verifier";

const LoginWithTicket = graphql(`
  mutation LoginWithTicket($ticket: String!, $verifier: String!) {
    outcome: loginWithTicket(ticket: $ticket, verifier: $verifier) { ...Tokens }
  }
`);

const hex = (bytes: Uint8Array): string => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");

/** `start` is `signInOptions.singleSignOnUrl`. */
export async function leaveForProvider(start: string): Promise<Refusal[]> {
  if (!isSecureContext) return refuse("Single sign-on needs HTTPS.");
  const verifier = hex(crypto.getRandomValues(new Uint8Array(32)));
  sessionStorage.setItem(KEY, verifier);
  const challenge = hex(new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(verifier))));
  location.assign(`${start}?${new URLSearchParams({ returnTo: location.origin + location.pathname, challenge }).toString()}`);
  return [];
}

/** Signs in if this tab has just come back from the provider, and returns why that failed. */
export async function finishSignOn(): Promise<string | undefined> {
  const outcome = new URLSearchParams(location.hash.slice(1));
  const [ticket, error, verifier] = [outcome.get("ticket"), outcome.get("error"), sessionStorage.getItem(KEY)];
  if (verifier === null || (ticket ?? error) === null) return undefined;
  sessionStorage.removeItem(KEY);
  history.replaceState(null, "", location.pathname);
  if (ticket === null) return error ?? undefined;
  const result = await plainClient.mutation(LoginWithTicket, { ticket, verifier });
  if (result.data) store(result.data.outcome);
  return refusalsOf(result)[0]?.message;
}
