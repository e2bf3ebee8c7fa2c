import type { ReactNode } from "react";

import type { Choice } from "../api/choices";
import { useMutate } from "../api/live";
import { Companies, ProjectsOf, TasksOf, treeMutations } from "../api/tree";
import { Action, DeleteAction } from "../parts/Action";
import { Field } from "../parts/Form";
import { List } from "../parts/Pages";
import { Picker } from "../parts/Picker";

type Kind = keyof typeof treeMutations;

const PARENTS = {
  project: { of: "company", label: "Company", name: "companyId" },
  task: { of: "project", label: "Project", name: "projectId" },
} as const;

interface RowProps {
  kind: Kind;
  item: Choice & { archived: boolean };
  parent?: Choice;
  childKind?: Kind;
}

function Add({ kind, parent }: { kind: Kind; parent?: Choice }): ReactNode {
  const mutate = useMutate();
  return (
    <Action
      label={`Add ${kind}`}
      title={parent ? `Add ${kind} to ${parent.name}` : `Add ${kind}`}
      className={parent ? "quiet" : "primary"}
      onSubmit={(field) =>
        kind === "company"
          ? mutate(treeMutations.company.create, { name: field("name") })
          : mutate(treeMutations[kind].create, { name: field("name"), parent: parent?.id ?? "" })
      }
    >
      <Field label="Name" name="name" required />
    </Action>
  );
}

function Row({ kind, item, parent, childKind }: RowProps): ReactNode {
  const mutate = useMutate();
  const { id, name, archived } = item;
  return (
    <div className={`row ${kind}`}>
      <p className={childKind ? "grow wide" : "grow"}>{name} {archived && <span className="badge">Archived</span>}</p>
      {childKind && <Add kind={childKind} parent={item} />}
      <Action
        label="Edit"
        title={`Edit ${name}`}
        className="quiet"
        onSubmit={(field) => {
          const changes = { id, name: field("name"), archived: field("archived") !== "" };
          return kind === "company"
            ? mutate(treeMutations.company.update, changes)
            : mutate(treeMutations[kind].update, { ...changes, parent: field(PARENTS[kind].name) });
        }}
      >
        <Field label="Name" name="name" defaultValue={name} required />
        {kind !== "company" && <Picker {...PARENTS[kind]} initial={parent} required />}
        <Field label="Archived" name="archived" type="checkbox" defaultChecked={archived} />
      </Action>
      <DeleteAction name={name} onSubmit={() => mutate(treeMutations[kind].remove, { id })} />
    </div>
  );
}

export function Catalogue(): ReactNode {
  return (
    <>
      <header className="row">
        <h1 className="grow">Catalogue</h1>
        <Add kind="company" />
      </header>
      <List query={Companies} variables={{}} pageOf={(data) => data.companies} noun="companies" empty="There are no companies yet.">
        {(company) => (
          <li key={company.id} className="apart">
            <section className="card tree" aria-label={company.name}>
              <Row kind="company" item={company} childKind="project" />
              <List page={company.projects} query={ProjectsOf} variables={{ id: company.id }} pageOf={(data) => data.company?.projects} noun="projects">
                {(project) => (
                  <li key={project.id}>
                    <Row kind="project" item={project} childKind="task" parent={company} />
                    <List page={project.tasks} query={TasksOf} variables={{ id: project.id }} pageOf={(data) => data.project?.tasks} noun="tasks">
                      {(task) => <li key={task.id}><Row kind="task" item={task} parent={project} /></li>}
                    </List>
                  </li>
                )}
              </List>
            </section>
          </li>
        )}
      </List>
    </>
  );
}
