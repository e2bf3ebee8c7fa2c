import type { ReactNode } from "react";

import { useLiveQuery, useMutate } from "../api/live";
import { graphql } from "../gql";
import type { AccountFragment, Role } from "../gql/graphql";
import { Action, DeleteAction } from "../parts/Action";
import { Field, type FormProps } from "../parts/Form";
import { Loaded } from "../parts/Loaded";

graphql(`
  fragment Account on User { id username firstName lastName fullName email role active timeZone }
`);
const Accounts = graphql(`
  query Accounts { users(first: 500) { nodes { ...Account } } }
`);
const CreateUser = graphql(`
  mutation CreateUser($input: UserCreateInput!) { outcome: userCreate(input: $input) { ...Outcome } }
`);
const UpdateUser = graphql(`
  mutation UpdateUser($id: ID!, $input: UserUpdateInput!) { outcome: userUpdate(id: $id, input: $input) { ...Outcome } }
`);
const DeleteUser = graphql(`
  mutation DeleteUser($id: ID!) { outcome: userDelete(id: $id) { ...Outcome } }
`);

function UserAction({ user }: { user?: AccountFragment }): ReactNode {
  const mutate = useMutate();
  const save: FormProps["onSubmit"] = (field) => {
    const shared = { firstName: field("firstName"), role: field("role") as Role, timeZone: field("timeZone") };
    const [lastName, email, password] = [field("lastName"), field("email"), field("password")];
    if (!user) return mutate(CreateUser, { input: { ...shared, lastName, email, password, username: field("username") } });
    // Null keeps a value, and an imported user may have none of these.
    const optional = { lastName: lastName || null, email: email || null, password: password || null };
    return mutate(UpdateUser, { id: user.id, input: { ...shared, ...optional, active: field("active") !== "" } });
  };
  return (
    <Action label={user ? "Edit" : "Add user"} title={user ? `Edit ${user.username}` : "Add user"} className={user ? "quiet" : "primary"} onSubmit={save}>
      {!user && <Field label="Username" name="username" />}
      <Field label="First name" name="firstName" defaultValue={user?.firstName} />
      <Field label="Last name" name="lastName" defaultValue={user?.lastName} />
      <Field label="E-mail" name="email" inputMode="email" defaultValue={user?.email ?? ""} />
      <Field label={user ? "New password" : "Password"} name="password" type="password" autoComplete="new-password" />
      <Field label="Time zone" name="timeZone" defaultValue={user?.timeZone ?? "UTC"} />
      <Field as="select" label="Role" name="role" defaultValue={user?.role}>
        <option value="MEMBER">Member</option>
        <option value="AUDITOR">Auditor</option>
        <option value="ADMIN">Admin</option>
      </Field>
      {user && <Field label="Active" name="active" type="checkbox" defaultChecked={user.active} />}
    </Action>
  );
}

export function Users(): ReactNode {
  const mutate = useMutate();
  return (
    <>
      <header className="row">
        <h1 className="grow">Users</h1>
        <UserAction />
      </header>
      <Loaded query={useLiveQuery(Accounts, {})}>
        {({ users }) => (
          <ul className="card">
            {users.nodes.map((user) => (
              <li key={user.id} className="row">
                <p className="grow wide">
                  {user.fullName} {user.role === "ADMIN" && <span className="badge">Admin</span>}{" "}
                  {!user.active && <span className="badge">Inactive</span>}
                  <span className="muted text">{[user.username, user.email, user.timeZone].filter(Boolean).join(" · ")}</span>
                </p>
                <UserAction user={user} />
                <DeleteAction name={user.username} onSubmit={() => mutate(DeleteUser, { id: user.id })} />
              </li>
            ))}
          </ul>
        )}
      </Loaded>
    </>
  );
}
