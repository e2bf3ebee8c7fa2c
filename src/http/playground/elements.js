/** @template {HTMLElement} T @param {string} id @param {new () => T} type @returns {T} */
export function element(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`The page has no #${id}`);
  return found;
}

/** @param {HTMLElement} output @param {() => Promise<string | undefined>} work shows its text, or its failure */
export function show(output, work) {
  work().then(
    (text) => text !== undefined && (output.textContent = text),
    (/** @type {unknown} */ error) => (output.textContent = String(error)),
  );
}
