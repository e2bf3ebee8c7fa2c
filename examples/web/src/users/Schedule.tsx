import type { ReactNode } from "react";

import { useMutate } from "../api/live";
import { refuse } from "../api/refusals";
import { graphql } from "../gql";
import type { AccountFragment } from "../gql/graphql";
import { Action } from "../parts/Action";
import { Field, type FormProps } from "../parts/Form";
import { DURATION_HINT, formatDuration, parseDuration } from "../time";

const CreateSchedule = graphql(`
  mutation CreateSchedule($input: ScheduleCreateInput!) { outcome: scheduleCreate(input: $input) { ...Outcome } }
`);

const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const FULL_TIME = [480, 480, 480, 480, 480, 0, 0];

/** The hours that are expected of a user, from a day on. */
export function Schedule({ user, today }: { user: AccountFragment; today: string }): ReactNode {
  const mutate = useMutate();
  const latest = user.schedules?.at(-1)?.minutes ?? FULL_TIME;
  const save: FormProps["onSubmit"] = async (field) => {
    const seconds = DAYS.map((day) => parseDuration(field(day) || "0"));
    if (seconds.includes(undefined)) return refuse(DURATION_HINT, DAYS[seconds.indexOf(undefined)]);
    return mutate(CreateSchedule, { input: { userId: user.id, effectiveFrom: field("effectiveFrom"), minutes: seconds.map((day = 0) => Math.round(day / 60)) } });
  };
  return (
    <Action label="Hours" title={`Hours of ${user.username}`} className="quiet" onSubmit={save}>
      <Field label="From" name="effectiveFrom" type="date" defaultValue={today} required />
      <div className="days">
        {DAYS.map((day, index) => <Field key={day} label={day} name={day} defaultValue={formatDuration(60 * (latest[index] ?? 0))} />)}
      </div>
    </Action>
  );
}
