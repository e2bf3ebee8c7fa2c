import { type ReactNode, useEffect, useState } from "react";

import { refusalsOf, refuse } from "../api/refusals";
import { currentUserId, plainClient, signOut } from "../api/session";
import { graphql } from "../gql";
import { Field, Form, type FormProps } from "../parts/Form";

const SetFromLink = graphql(`
  mutation SetFromLink($token: String!, $password: String!) { outcome: passwordSet(token: $token, password: $password) { ...Outcome } }
`);

/** Where invitations and resets lead, if the server's `--app-url` names this app. */
export function SetPassword({ token, onDone }: { token: string; onDone: () => void }): ReactNode {
  const [linkFault, setLinkFault] = useState<string>();
  useEffect(() => {
    // The link is judged before the password, and an empty one spends nothing.
    void plainClient.mutation(SetFromLink, { token, password: "" }).then((result) => {
      setLinkFault(refusalsOf(result).find(({ field }) => field === "token")?.message);
    });
  }, [token]);
  const submit: FormProps["onSubmit"] = async (field) => {
    if (field("password") !== field("again")) return refuse("The two passwords differ.", "again");
    const refusals = refusalsOf(await plainClient.mutation(SetFromLink, { token, password: field("password") }));
    // Or the link's owner would land in the account of whoever used this browser before.
    if (refusals.length === 0 && currentUserId()) await signOut();
    return refusals;
  };
  if (linkFault) return <main className="card sign-in"><p role="alert">{linkFault}</p><a href="#">Sign in</a></main>;
  return (
    <main className="card sign-in">
      <h1>Choose a password</h1>
      <Form onSubmit={submit} onDone={onDone}>
        <Field label="New password" name="password" type="password" autoComplete="new-password" required autoFocus />
        <Field label="Once more" name="again" type="password" autoComplete="new-password" required />
        {currentUserId() && <p className="muted">This signs out whoever is signed in with this browser.</p>}
        <button className="primary">Set password</button>
      </Form>
    </main>
  );
}
