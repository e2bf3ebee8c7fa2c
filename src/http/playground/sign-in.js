// The bar at the top of the playground.

import { element, show } from "./elements.js";
import { session, signIn, signOut, tokens, viewer } from "./session.js";
import { finishSignOn, isOffered, leaveForProvider } from "./sign-on.js";

export function startSignInBar() {
  const form = element("sign-in", HTMLFormElement);
  const status = element("status", HTMLElement);
  const leave = element("sign-out", HTMLButtonElement);
  const code = element("code", HTMLLabelElement);
  const update = () => {
    show(status, async () => {
      const user = tokens() && (await viewer());
      form.hidden = user !== null;
      leave.hidden = user === null;
      return user ? `Signed in as ${user.username}` : "";
    });
  };
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    show(status, async () => {
      const refusal = await signIn(Object.fromEntries(new FormData(form)));
      if (refusal === undefined) form.reset();
      if (refusal === undefined || refusal.code === "TOTP_REQUIRED") code.hidden = refusal === undefined;
      if (!code.hidden) code.control?.focus();
      return refusal?.message;
    });
  });
  leave.addEventListener("click", () => {
    show(status, () => signOut().then(() => undefined));
  });
  session.addEventListener("change", update);
  update();
  const signOn = element("sign-on", HTMLButtonElement);
  signOn.addEventListener("click", () => {
    show(status, leaveForProvider);
  });
  show(status, async () => {
    signOn.hidden = !(await isOffered());
    return finishSignOn();
  });
}
