import type { ReactNode } from "react";

import type { Choice } from "../api/choices";
import { useMutate } from "../api/live";
import { graphql } from "../gql";
import type { ProjectRole } from "../gql/graphql";
import { Action } from "../parts/Action";
import { Field, type FormProps, Options } from "../parts/Form";
import { List } from "../parts/Pages";
import { Picker } from "../parts/Picker";

const MembersOf = graphql(`
  query MembersOf($id: ID!, $after: String) {
    project(id: $id) { id memberships(after: $after) { nodes { id role user { id fullName } } pageInfo { ...Onward } } }
  }
`);
const SetMember = graphql(`
  mutation SetMember($projectId: ID!, $userId: ID!, $role: ProjectRole!) {
    outcome: membershipSet(projectId: $projectId, userId: $userId, role: $role) { ...Outcome }
  }
`);

const ROLES = { MEMBER: "Member", MANAGER: "Manager" };

export function Members({ project: { id, name } }: { project: Choice }): ReactNode {
  const mutate = useMutate();
  const save: FormProps["onSubmit"] = (field) => mutate(SetMember, { projectId: id, userId: field("userId"), role: field("role") as ProjectRole });
  return (
    <Action label="People" title={`People of ${name}`} className="quiet" onSubmit={save}>
      <Picker of="user" label="Person" name="userId" required />
      <Field as="select" label="Role" name="role"><Options of={ROLES} /></Field>
      <div>
        <List query={MembersOf} variables={{ id }} pageOf={(data) => data.project?.memberships} noun="people">
          {(member) => <li key={member.id}>{member.user.fullName} <span className="badge">{ROLES[member.role]}</span></li>}
        </List>
      </div>
    </Action>
  );
}
