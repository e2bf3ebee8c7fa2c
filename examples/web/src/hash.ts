import { useSyncExternalStore } from "react";

function onHashChange(listener: () => void): () => void {
  addEventListener("hashchange", listener);
  return () => {
    removeEventListener("hashchange", listener);
  };
}

/** What follows the `#` of the address, which is all the routing that this app has. */
export const useHash = (): string => useSyncExternalStore(onHashChange, () => location.hash.slice(1));
