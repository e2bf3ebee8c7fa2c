import { type ReactNode, useCallback, useEffect, useRef, useState } from "react";

import { taskChoice } from "../api/choices";
import { useLiveQuery, useMutate } from "../api/live";
import { graphql } from "../gql";
import type { RunningQuery } from "../gql/graphql";
import { Action } from "../parts/Action";
import { Field, Form, type FormProps, Submit } from "../parts/Form";
import { Loaded } from "../parts/Loaded";
import { Picker } from "../parts/Picker";
import { formatDuration, toLocalMinute } from "../time";

const Running = graphql(`
  query Running { timer { id description startedAt task { ...Place } } }
`);
const Start = graphql(`
  mutation Start($input: TimerStartInput!) { outcome: timerStart(input: $input) { ...Outcome } }
`);
const Update = graphql(`
  mutation UpdateTimer($input: TimerUpdateInput!) { outcome: timerUpdate(input: $input) { ...Outcome } }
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

function Edit({ timer }: { timer: NonNullable<RunningQuery["timer"]> }): ReactNode {
  const [mutate, started] = [useMutate(), toLocalMinute(timer.startedAt)];
  const save: FormProps["onSubmit"] = (field) => {
    // The field has no seconds, so an untouched one must not be sent.
    const startedAt = field("startedAt") === started ? null : new Date(field("startedAt")).toISOString();
    return mutate(Update, { input: { taskId: field("taskId"), description: field("description"), startedAt } });
  };
  return (
    <Action label="Edit" title="Edit the timer" className="quiet" onSubmit={save}>
      <Picker of="task" label="Task" name="taskId" initial={taskChoice(timer.task)} required />
      <Field label="Working on" name="description" defaultValue={timer.description} />
      <Field label="Started at" name="startedAt" type="datetime-local" defaultValue={started} required />
    </Action>
  );
}

export function Timer(): ReactNode {
  const mutate = useMutate();
  // Starting and stopping remove the control that has the focus, so its successor takes it.
  const hadFocus = useRef(false);
  const takeFocus = useCallback((button: HTMLButtonElement | null) => {
    if (!button) return;
    if (hadFocus.current && document.activeElement === document.body) button.focus();
    hadFocus.current = false;
  }, []);
  return (
    <section className="card timer" aria-label="Timer" onSubmit={() => { hadFocus.current = true; }}>
      <Loaded query={useLiveQuery(Running, {})}>
        {({ timer }) =>
          timer ? (
            <div className="row">
              <Elapsed since={timer.startedAt} />
              <p className="grow wide">
                {timer.task.project.name} · {timer.task.name} <span className="muted text">{timer.description}</span>
              </p>
              <Edit timer={timer} />
              <Action label="Discard" title="Discard the timer" confirm="Discard" className="quiet" onSubmit={() => mutate(Discard, {})}>
                <p>Its time will not be logged.</p>
              </Action>
              <Action label="Ended earlier" title="Ended earlier" className="quiet" onSubmit={(field) => mutate(Stop, { at: new Date(field("stoppedAt")).toISOString() })}>
                <Field label="Work ended at" name="stoppedAt" type="datetime-local" required />
              </Action>
              <Submit ref={takeFocus} className="primary" onSubmit={() => mutate(Stop, {})}>Stop</Submit>
            </div>
          ) : (
            <Form onSubmit={(field) => mutate(Start, { input: { taskId: field("taskId"), description: field("description") } })}>
              <div className="row fields">
                <Picker of="task" label="Task" name="taskId" required />
                <Field label="Working on" name="description" />
                <button ref={takeFocus} className="primary">Start timer</button>
              </div>
            </Form>
          )
        }
      </Loaded>
    </section>
  );
}
