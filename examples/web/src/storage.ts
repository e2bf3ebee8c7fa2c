// localStorage, with a notice of each change to every tab.

export function storeJson(key: string, value: unknown): void {
  localStorage.setItem(key, JSON.stringify(value));
  // The browser tells only the other tabs.
  dispatchEvent(new Event("storage"));
}

export function onStorageChange(listener: () => void): () => void {
  addEventListener("storage", listener);
  return () => {
    removeEventListener("storage", listener);
  };
}
