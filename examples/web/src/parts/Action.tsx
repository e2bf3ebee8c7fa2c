import { type ReactNode, useEffect, useRef, useState } from "react";

import { Form, type FormProps } from "./Form";

interface ActionProps extends Omit<FormProps, "onDone"> {
  /** The button's text. */
  label: string;
  /** The dialog's heading, and the button's name for screen readers. */
  title: string;
  confirm?: string;
  className?: string;
}

/** A button that opens a form in a dialog. The browser keeps the focus inside, and gives it back afterwards. */
export function Action({ label, title, confirm = "Save", className, onSubmit, children }: ActionProps): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const [isOpen, setOpen] = useState(false);
  useEffect(() => {
    if (isOpen) dialog.current?.showModal();
  }, [isOpen]);
  const close = (): void => dialog.current?.close();

  return (
    <>
      <button className={className} aria-label={title} onClick={() => { setOpen(true); }}>{label}</button>
      {isOpen && (
        <dialog ref={dialog} aria-label={title} onClose={() => { setOpen(false); }}>
          <h2>{title}</h2>
          <Form onSubmit={onSubmit} onDone={close}>
            {children}
            <div className="row end">
              <button type="button" onClick={close}>Cancel</button>
              <button className="primary">{confirm}</button>
            </div>
          </Form>
        </dialog>
      )}
    </>
  );
}

export function DeleteAction({ name, onSubmit }: { name: string; onSubmit: FormProps["onSubmit"] }): ReactNode {
  return (
    <Action label="Delete" title={`Delete ${name}`} confirm="Delete" className="quiet" onSubmit={onSubmit}>
      <p>This cannot be undone.</p>
    </Action>
  );
}
