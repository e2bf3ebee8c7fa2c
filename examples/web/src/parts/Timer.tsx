import { type ReactNode, useEffect, useState } from "react";

import { useLiveQuery, useMutate } from "../api/live";
import { graphql } from "../gql";
import { formatDuration } from "../time";
import { Action } from "./Action";
import { Field, Form } from "./Form";
import { Loaded } from "./Loaded";
import { TaskField } from "./TaskField";

const Running = graphql(`
  query Running { timer { id description startedAt task { id name project { id name } } } }
`);
const Start = graphql(`
  mutation Start($input: TimerStartInput!) { outcome: timerStart(input: $input) { ...Outcome } }
`);
const Stop = graphql(`
  mutation Stop($at: DateTime) { outcome: timerStop(stoppedAt: $at) { ...Outcome } }
`);
const Discard = graphql(`
  mutation Discard { outcome: timerDiscard { ...Outcome } }
`);

function Elapsed({ since }: { since: string }): ReactNode {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const ticker = setInterval(() => { setNow(Date.now()); }, 500);
    return () => { clearInterval(ticker); };
  }, []);
  return <strong className="clock" role="timer">{formatDuration(Math.max(0, (now - Date.parse(since)) / 1000), true)}</strong>;
}

export function Timer(): ReactNode {
  const mutate = useMutate();
  return (
    <section className="card timer" aria-label="Timer">
      <Loaded query={useLiveQuery(Running, {})}>
        {({ timer }) =>
          timer ? (
            <div className="row">
              <Elapsed since={timer.startedAt} />
              <p className="grow">
                {timer.task.project.name} · {timer.task.name} <span className="muted text">{timer.description}</span>
              </p>
              <Action label="Discard" title="Discard the timer" confirm="Discard" className="quiet" onSubmit={() => mutate(Discard, {})}>
                <p>Its time will not be logged.</p>
              </Action>
              <Action label="Ended earlier" title="Ended earlier" className="quiet" onSubmit={(field) => mutate(Stop, { at: new Date(field("stoppedAt")).toISOString() })}>
                <Field label="Work ended at" name="stoppedAt" type="datetime-local" required />
              </Action>
              <Form onSubmit={() => mutate(Stop, {})}>
                <button className="primary">Stop</button>
              </Form>
            </div>
          ) : (
            <Form onSubmit={(field) => mutate(Start, { input: { taskId: field("taskId"), description: field("description") } })}>
              <div className="row fields">
                <Field label="Working on" name="description" />
                <TaskField />
                <button className="primary">Start timer</button>
              </div>
            </Form>
          )
        }
      </Loaded>
    </section>
  );
}
