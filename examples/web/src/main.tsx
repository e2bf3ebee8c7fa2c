import "./style.css";

import { type ReactNode, StrictMode, useMemo, useState, useSyncExternalStore } from "react";
import { createRoot } from "react-dom/client";
import { Provider } from "urql";

import { createApiClient } from "./api/client";
import { currentUserId, plainClient } from "./api/session";
import { finishSignOn } from "./api/signOn";
import { App } from "./App";
import { useHash } from "./hash";
import { SetPassword } from "./pages/SetPassword";
import { SignIn } from "./pages/SignIn";
import { onStorageChange } from "./storage";

const signOnFailure = await finishSignOn();

function Root(): ReactNode {
  const userId = useSyncExternalStore(onStorageChange, currentUserId);
  const token = new URLSearchParams(useHash()).get("token");
  const [notice, setNotice] = useState(signOnFailure);
  // A client for each user, so that nothing of one's is cached for the next.
  const client = useMemo(() => (userId ? createApiClient() : plainClient), [userId]);
  if (token) return <SetPassword token={token} onDone={() => { setNotice("Your password is set. Sign in with it."); location.replace("#"); }} />;
  return <Provider key={userId} value={client}>{userId ? <App /> : <SignIn notice={notice} />}</Provider>;
}

createRoot(document.getElementById("root") ?? document.body).render(
  <StrictMode>
    <Root />
  </StrictMode>,
);
