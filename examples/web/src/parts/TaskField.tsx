import type { ReactNode } from "react";

import { useLiveQuery } from "../api/live";
import { Tree } from "../api/tree";
import { Field } from "./Form";
import { Loaded } from "./Loaded";

/** Offers the open tasks, and the current one even if it is archived. */
export function TaskField({ current = "" }: { current?: string }): ReactNode {
  return (
    <Loaded query={useLiveQuery(Tree, {})}>
      {({ companies }) => (
        <Field as="select" label="Task" name="taskId" defaultValue={current} required>
          <option value="">{companies.nodes.length > 0 ? "Choose a task" : "An admin must add tasks first"}</option>
          {companies.nodes.map((company) => (
            <optgroup key={company.id} label={company.name}>
              {company.projects.nodes.flatMap((project) =>
                project.tasks.nodes
                  .filter((task) => task.id === current || !(task.archived || project.archived || company.archived))
                  .map((task) => <option key={task.id} value={task.id}>{project.name} · {task.name}</option>),
              )}
            </optgroup>
          ))}
        </Field>
      )}
    </Loaded>
  );
}
