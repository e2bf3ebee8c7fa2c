import type { ReactNode } from "react";

import { useMutate } from "../api/live";
import { graphql } from "../gql";
import type { AccountFragment, LinkFragment, Role } from "../gql/graphql";
import { Action } from "../parts/Action";
import { Field, type FormProps, Options } from "../parts/Form";
import { Picker } from "../parts/Picker";

const Invite = graphql(`
  mutation Invite($input: UserInviteInput!) { outcome: userInvite(input: $input) { ...Link } }
`);
const UpdateUser = graphql(`
  mutation UpdateUser($id: ID!, $input: UserUpdateInput!) { outcome: userUpdate(id: $id, input: $input) { ...Outcome } }
`);

function Fields({ user }: { user?: AccountFragment }): ReactNode {
  return (
    <>
      <Field label="Username" name="username" defaultValue={user?.username} />
      <Field label="First name" name="firstName" defaultValue={user?.firstName} />
      <Field label="Last name" name="lastName" defaultValue={user?.lastName} />
      <Field label="E-mail" name="email" inputMode="email" defaultValue={user?.email ?? ""} />
      <Field label="Time zone" name="timeZone" defaultValue={user?.timeZone ?? Intl.DateTimeFormat().resolvedOptions().timeZone} />
      <Field as="select" label="Role" name="role" defaultValue={user?.role}>
        <Options of={{ MEMBER: "Member", AUDITOR: "Auditor", ADMIN: "Admin" }} />
      </Field>
    </>
  );
}

const accountIn = (field: (name: string) => string): { username: string; firstName: string; role: Role; timeZone: string } => ({
  username: field("username"), firstName: field("firstName"), role: field("role") as Role, timeZone: field("timeZone"),
});

export function InviteAction({ onLink }: { onLink: (outcome: LinkFragment) => void }): ReactNode {
  const mutate = useMutate();
  const invite: FormProps["onSubmit"] = (field) => mutate(Invite, { input: { ...accountIn(field), lastName: field("lastName"), email: field("email") } }, onLink);
  return <Action label="Invite" title="Invite someone" confirm="Invite" className="primary" onSubmit={invite}><Fields /></Action>;
}

export function EditUser({ user }: { user: AccountFragment }): ReactNode {
  const mutate = useMutate();
  const save: FormProps["onSubmit"] = (field) => {
    // An imported user may have neither, and null keeps it so. For the approver, null means none.
    const unlessNone = (name: "lastName" | "email"): string | null => (field(name) || user[name] ? field(name) : null);
    const optional = { lastName: unlessNone("lastName"), email: unlessNone("email"), approverId: field("approverId") || null };
    return mutate(UpdateUser, { id: user.id, input: { ...accountIn(field), ...optional, active: field("active") !== "" } });
  };
  return (
    <Action label="Edit" title={`Edit ${user.username}`} className="quiet" onSubmit={save}>
      <Fields user={user} />
      <Picker of="user" label="Approver" name="approverId" initial={user.approver} placeholder="Admins alone" />
      <Field label="Active" name="active" type="checkbox" defaultChecked={user.active} />
    </Action>
  );
}
