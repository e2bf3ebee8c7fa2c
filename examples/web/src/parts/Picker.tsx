import { type KeyboardEvent, type ReactNode, useEffect, useId, useRef, useState } from "react";
import { useClient } from "urql";

import { type Choice, finders } from "../api/choices";
import { Field } from "./Form";

interface PickerProps {
  of: keyof typeof finders;
  label: string;
  /** The form gets the id under this name. */
  name: string;
  initial?: Choice | null;
  required?: boolean;
  placeholder?: string;
  /** Takes the choice instead of the form, and the field is emptied. */
  onPick?: (choice: Choice) => void;
}

/** A field that suggests records as one types. The arrow keys move, Enter picks, and so does Tab where there is one match. */
export function Picker({ of, initial, onPick, ...field }: PickerProps): ReactNode {
  const client = useClient();
  const listId = useId();
  const input = useRef<HTMLInputElement>(null);
  const [chosen, setChosen] = useState(initial ?? null);
  const [search, setSearch] = useState("");
  const [isOpen, setOpen] = useState(false);
  const [found, setFound] = useState<{ search: string; choices: Choice[] | undefined; active: number }>();

  useEffect(() => {
    let isWanted = isOpen;
    if (isOpen) void finders[of](client, search).then((choices) => { if (isWanted) setFound({ search, choices, active: 0 }); });
    return () => { isWanted = false; };
  }, [client, of, search, isOpen]);
  useEffect(() => input.current?.setCustomValidity(search && !chosen ? "Pick one of the suggestions." : ""), [search, chosen]);

  const choices = (isOpen && found?.choices) || [];
  const pick = (choice: Choice): void => {
    if (onPick) onPick(choice);
    else setChosen(choice);
    setSearch("");
    setOpen(false);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const active = found?.search === search ? choices[found.active] : undefined;
    if (event.key === "Tab" && search && active && choices.length === 1) pick(active);
    if (step && found && choices.length > 0) setFound({ ...found, active: (found.active + step + choices.length) % choices.length });
    else if (step) setOpen(true);
    else if (event.key === "Escape" && isOpen) setOpen(false);
    else if (event.key === "Enter" && isOpen) { if (active) pick(active); }
    else return;
    event.preventDefault();
  };

  return (
    <div className="picker">
      <input type="hidden" name={field.name} value={chosen?.id ?? ""} />
      <Field
        placeholder="Type to search" {...field} ref={input} value={chosen?.name ?? search} autoComplete="off"
        role="combobox" aria-autocomplete="list" aria-controls={listId} aria-expanded={choices.length > 0}
        aria-activedescendant={choices.length > 0 ? `${listId}-${found?.active ?? 0}` : undefined}
        onChange={({ target }) => { setChosen(null); setSearch(target.value); setOpen(true); }}
        onClick={({ currentTarget }) => { if (chosen) currentTarget.select(); setOpen(true); }}
        onBlur={() => { setOpen(false); }} onKeyDown={onKeyDown}
      />
      <ul id={listId} role="listbox" aria-label="Suggestions" aria-busy={found?.search !== search} hidden={choices.length === 0}>
        {choices.map((choice, index) => (
          <li key={choice.id} id={`${listId}-${index}`} role="option" aria-selected={index === found?.active}
            onMouseDown={(event) => { event.preventDefault(); pick(choice); }}>
            {choice.name}
          </li>
        ))}
      </ul>
      {isOpen && found && choices.length === 0 && <p className="muted" role="status">{found.choices ? "Nothing matches." : "The search failed."}</p>}
    </div>
  );
}
