import type { ReactNode } from "react";

import { useLiveQuery, useMutate } from "../api/live";
import { Tree, treeMutations } from "../api/tree";
import { Action, DeleteAction } from "../parts/Action";
import { Field } from "../parts/Form";
import { Loaded } from "../parts/Loaded";

type Kind = keyof typeof treeMutations;

interface Named {
  id: string;
  name: string;
}

interface RowProps {
  kind: Kind;
  item: Named & { archived: boolean };
  /** Where it is, and where it could move. */
  parent?: { label: string; field: string; id: string; choices: Named[] };
  childKind?: Kind;
}

function Add({ kind, parent }: { kind: Kind; parent?: Named }): ReactNode {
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
            : mutate(treeMutations[kind].update, { ...changes, parent: field(parent?.field ?? "") });
        }}
      >
        <Field label="Name" name="name" defaultValue={name} required />
        {parent && (
          <Field as="select" label={parent.label} name={parent.field} defaultValue={parent.id}>
            {parent.choices.map((choice) => <option key={choice.id} value={choice.id}>{choice.name}</option>)}
          </Field>
        )}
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
      <Loaded query={useLiveQuery(Tree, {})}>
        {({ companies: { nodes: companies } }) => {
          if (companies.length === 0) return <p className="empty">There are no companies yet.</p>;
          const projects = companies.flatMap((company) => company.projects.nodes.map(({ id, name }) => ({ id, name: `${company.name} · ${name}` })));
          return companies.map((company) => (
            <section key={company.id} className="card tree" aria-label={company.name}>
              <Row kind="company" item={company} childKind="project" />
              <ul>
                {company.projects.nodes.map((project) => (
                  <li key={project.id}>
                    <Row kind="project" item={project} childKind="task" parent={{ label: "Company", field: "companyId", id: company.id, choices: companies }} />
                    <ul>
                      {project.tasks.nodes.map((task) => (
                        <li key={task.id}>
                          <Row kind="task" item={task} parent={{ label: "Project", field: "projectId", id: project.id, choices: projects }} />
                        </li>
                      ))}
                    </ul>
                  </li>
                ))}
              </ul>
            </section>
          ));
        }}
      </Loaded>
    </>
  );
}
