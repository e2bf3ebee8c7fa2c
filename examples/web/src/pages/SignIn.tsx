import { type ReactNode, useState } from "react";
import { useQuery } from "urql";

import { signIn } from "../api/session";
import { leaveForProvider } from "../api/signOn";
import { graphql } from "../gql";
import { Field, Form, type FormProps, Submit } from "../parts/Form";

const Ways = graphql(`
  query Ways { signInOptions { singleSignOnUrl } }
`);

export function SignIn({ notice }: { notice: string | undefined }): ReactNode {
  const provider = useQuery({ query: Ways, requestPolicy: "network-only" })[0].data?.signInOptions.singleSignOnUrl;
  const [needsCode, setNeedsCode] = useState(false);
  const submit: FormProps["onSubmit"] = async (field) => {
    const refusals = await signIn(field("login"), field("password"), field("code") || null);
    if (needsCode || refusals[0]?.code !== "TOTP_REQUIRED") return refusals;
    setNeedsCode(true);
    return [];
  };
  return (
    <main className="card sign-in">
      <h1>Tasktime</h1>
      {notice && <p role="alert">{notice}</p>}
      <Form onSubmit={submit}>
        <Field label="Username or e-mail" name="login" autoComplete="username" required autoFocus />
        <Field label="Password" name="password" type="password" autoComplete="current-password" required />
        {needsCode && <Field label="Code from your app, or a recovery code" name="code" autoComplete="one-time-code" required autoFocus />}
        <button className="primary">Sign in</button>
      </Form>
      {provider && <Submit onSubmit={() => leaveForProvider(provider)}>Single sign-on</Submit>}
    </main>
  );
}
