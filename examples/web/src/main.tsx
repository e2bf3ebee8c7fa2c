import "./style.css";

import { type ReactNode, StrictMode, useMemo, useSyncExternalStore } from "react";
import { createRoot } from "react-dom/client";
import { Provider } from "urql";

import { createApiClient } from "./api/client";
import { currentUserId, onSessionChange } from "./api/session";
import { App } from "./App";
import { SignIn } from "./pages/SignIn";

function Root(): ReactNode {
  const userId = useSyncExternalStore(onSessionChange, currentUserId);
  // A client for each user, so that nothing of one's is cached for the next.
  const client = useMemo(() => userId && createApiClient(), [userId]);
  return client ? (
    <Provider key={userId} value={client}>
      <App />
    </Provider>
  ) : (
    <SignIn />
  );
}

createRoot(document.getElementById("root") ?? document.body).render(
  <StrictMode>
    <Root />
  </StrictMode>,
);
