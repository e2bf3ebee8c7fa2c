import type { ReactNode } from "react";

import { signIn } from "../api/session";
import { Field, Form } from "../parts/Form";

export function SignIn(): ReactNode {
  return (
    <main className="card sign-in">
      <h1>Tasktime</h1>
      <Form onSubmit={(field) => signIn(field("login"), field("password"))}>
        <Field label="Username or e-mail" name="login" autoComplete="username" required autoFocus />
        <Field label="Password" name="password" type="password" autoComplete="current-password" required />
        <button className="primary">Sign in</button>
      </Form>
    </main>
  );
}
