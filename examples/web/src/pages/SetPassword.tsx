import type { ReactNode } from "react";

import { refusalsOf, refuse } from "../api/refusals";
import { plainClient } from "../api/session";
import { graphql } from "../gql";
import { Field, Form, type FormProps } from "../parts/Form";

const SetFromLink = graphql(`
  mutation SetFromLink($token: String!, $password: String!) { outcome: passwordSet(token: $token, password: $password) { ...Outcome } }
`);

/** Where invitations and resets lead, if the server's `--app-url` names this app. */
export function SetPassword({ token, onDone }: { token: string; onDone: () => void }): ReactNode {
  const submit: FormProps["onSubmit"] = async (field) => {
    if (field("password") !== field("again")) return refuse("The two passwords differ.", "again");
    return refusalsOf(await plainClient.mutation(SetFromLink, { token, password: field("password") }));
  };
  return (
    <main className="card sign-in">
      <h1>Choose a password</h1>
      <Form onSubmit={submit} onDone={onDone}>
        <Field label="New password" name="password" type="password" autoComplete="new-password" required autoFocus />
        <Field label="Once more" name="again" type="password" autoComplete="new-password" required />
        <button className="primary">Set password</button>
      </Form>
    </main>
  );
}
