import { type ReactNode, useState } from "react";

import { useMutate } from "../api/live";
import { graphql } from "../gql";
import type { LinkFragment } from "../gql/graphql";
import { DeleteAction } from "../parts/Action";
import { Field, Submit } from "../parts/Form";
import { List } from "../parts/Pages";
import { Schedule } from "../users/Schedule";
import { EditUser, InviteAction } from "../users/UserAction";

graphql(`
  fragment Account on User {
    id username firstName lastName fullName email role active timeZone approver { id name: fullName } schedules { id minutes }
  }
`);
graphql(`
  fragment Link on LinkPayload { ...Outcome message link }
`);
const Accounts = graphql(`
  query Accounts($after: String) { users(after: $after) { nodes { ...Account } pageInfo { ...Onward } } }
`);
const CreateLink = graphql(`
  mutation CreateLink($id: ID!) { outcome: passwordLinkCreate(userId: $id) { ...Link } }
`);
const DeleteUser = graphql(`
  mutation DeleteUser($id: ID!) { outcome: userDelete(id: $id) { ...Outcome } }
`);

export function Users({ today }: { today: string }): ReactNode {
  const mutate = useMutate();
  const [made, setMade] = useState<LinkFragment>();
  return (
    <>
      <header className="row">
        <h1 className="grow">Users</h1>
        <InviteAction onLink={setMade} />
      </header>
      {made && (
        <div key={made.link} className="card stack" role="status">
          <p>{made.message}</p>
          {made.link && <Field label="Link" name="link" value={made.link} readOnly autoFocus onFocus={({ target }) => { target.select(); }} />}
        </div>
      )}
      <div className="card">
        <List query={Accounts} variables={{}} pageOf={(data) => data.users} noun="users">
          {(user) => (
            <li key={user.id} className="row">
              <p className="grow wide">
                {user.fullName} {user.role === "ADMIN" && <span className="badge">Admin</span>} {!user.active && <span className="badge">Inactive</span>}
                <span className="muted text">{[user.username, user.email, user.approver && `approved by ${user.approver.name}`].filter(Boolean).join(" · ")}</span>
              </p>
              <EditUser user={user} />
              <Schedule user={user} today={today} />
              <Submit className="quiet" aria-label={`Password link for ${user.username}`} onSubmit={() => mutate(CreateLink, { id: user.id }, setMade)}>Password link</Submit>
              <DeleteAction name={user.username} onSubmit={() => mutate(DeleteUser, { id: user.id })} />
            </li>
          )}
        </List>
      </div>
    </>
  );
}
