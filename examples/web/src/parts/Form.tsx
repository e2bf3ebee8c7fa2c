// Forms that show each refusal at the field which it names.

import { type ComponentProps, type ReactNode, createContext, use, useId, useRef, useState } from "react";

import type { Refusal } from "../api/refusals";

const Refusals = createContext<Refusal[]>([]);

export interface FormProps {
  /** Gets the text of each field by its name; an unticked box is empty. */
  onSubmit: (field: (name: string) => string) => Promise<Refusal[]>;
  onDone?: () => void;
  children: ReactNode;
}

export function Form({ onSubmit, onDone, children }: FormProps): ReactNode {
  const [refusals, setRefusals] = useState<Refusal[]>([]);
  const isBusy = useRef(false);

  async function submit(form: HTMLFormElement): Promise<void> {
    if (isBusy.current) return;
    isBusy.current = true;
    const values = new FormData(form);
    const found = await onSubmit((name) => (values.get(name) as string | null) ?? "");
    isBusy.current = false;
    const control = ({ field }: Refusal): HTMLElement | null => form.querySelector(`[name="${field ?? ""}"]:not([type="hidden"])`);
    setRefusals(found.map((refusal) => (control(refusal) ? refusal : { ...refusal, field: null })));
    found.map(control).find(Boolean)?.focus();
    if (found.length === 0) onDone?.();
  }

  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        void submit(event.currentTarget);
      }}
    >
      <Refusals value={refusals}>{children}</Refusals>
      {refusals.filter(({ field }) => !field).map(({ message }) => (
        <p key={message} className="problem" role="alert">{message}</p>
      ))}
    </form>
  );
}

type FieldProps = { label: string; name: string } & (
  | ({ as?: "input" } & ComponentProps<"input">)
  | ({ as: "select" } & ComponentProps<"select">)
  | ({ as: "textarea" } & ComponentProps<"textarea">)
);

export function Field({ label, as: Control = "input", ...props }: FieldProps): ReactNode {
  const id = useId();
  const message = use(Refusals).find(({ field }) => field === props.name)?.message;
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <Control {...(props as object)} id={id} aria-invalid={Boolean(message)} aria-describedby={`${id}-refusal`} />
      <small id={`${id}-refusal`} role={message && "alert"}>{message}</small>
    </div>
  );
}

/** A button for what needs no input, with its refusal below it. */
export function Submit({ onSubmit, ...button }: Pick<FormProps, "onSubmit"> & Omit<ComponentProps<"button">, "onSubmit">): ReactNode {
  return (
    <Form onSubmit={onSubmit}>
      <button {...button} />
    </Form>
  );
}

export function Options({ of }: { of: Record<string, string> }): ReactNode {
  return Object.entries(of).map(([value, name]) => <option key={value} value={value}>{name}</option>);
}
