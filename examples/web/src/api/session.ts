// Signing in and out. The tokens are in localStorage, so all tabs share one session.

import { Client, fetchExchange } from "urql";

import { graphql } from "../gql";
import type { TokensFragment } from "../gql/graphql";
import { storeJson } from "../storage";
import { type Refusal, refusalsOf } from "./refusals";

const KEY = "tasktime.session";
const EXPIRY_MARGIN_MS = 30_000;

graphql(`
  fragment Tokens on AuthPayload { accessToken expiresAt refreshToken user { id } ...Outcome }
`);
const Login = graphql(`
  mutation Login($login: String!, $password: String!, $code: String) {
    outcome: login(login: $login, password: $password, code: $code) { ...Tokens }
  }
`);
const Refresh = graphql(`
  mutation Refresh($token: String!) { outcome: tokenRefresh(refreshToken: $token) { ...Tokens } }
`);
const Logout = graphql(`
  mutation Logout { logout { success } }
`);

/** For what needs no token. */
export const plainClient = new Client({ url: "/graphql", exchanges: [fetchExchange] });

const stored = (): TokensFragment | null => JSON.parse(localStorage.getItem(KEY) ?? "null") as TokensFragment | null;

export function store(tokens: TokensFragment | null): void {
  storeJson(KEY, tokens?.accessToken ? tokens : null);
}

export const currentUserId = (): string | undefined => stored()?.user?.id;

export const authorization = (): { Authorization: string } => ({ Authorization: `Bearer ${stored()?.accessToken ?? ""}` });

export const isExpiring = (): boolean => Date.parse(stored()?.expiresAt ?? "") < Date.now() + EXPIRY_MARGIN_MS;

let refreshing: Promise<void> | undefined;

/** A refresh token is good once, so callers share one request. A refusal signs the user out; a network error does not. */
export function refresh(): Promise<void> {
  const request = async (): Promise<void> => {
    const { data } = await plainClient.mutation(Refresh, { token: stored()?.refreshToken ?? "" });
    if (data) store(data.outcome);
    refreshing = undefined;
  };
  return (refreshing ??= request());
}

/** For what does not go through urql: the socket and files. */
export async function freshAuthorization(): Promise<{ Authorization: string }> {
  if (isExpiring()) await refresh();
  return authorization();
}

export async function signIn(login: string, password: string, code: string | null): Promise<Refusal[]> {
  const result = await plainClient.mutation(Login, { login, password, code });
  if (result.data) store(result.data.outcome);
  return refusalsOf(result);
}

export async function signOut(): Promise<void> {
  await plainClient.mutation(Logout, {}, { fetchOptions: { headers: await freshAuthorization() } });
  store(null);
}
