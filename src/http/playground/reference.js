// The console's schema reference, made from introspection.

import { element } from "./elements.js";
import { send } from "./session.js";

/** @typedef {{ kind: string, name: string | null, ofType?: TypeRef | null }} TypeRef */
/** @typedef {{ name: string, description: string | null, type?: TypeRef, defaultValue?: string | null, args?: Member[] }} Member */
/**
 * @typedef {object} Type
 * @property {string} kind
 * @property {string} name
 * @property {string | null} description
 * @property {Member[] | null} fields
 * @property {Member[] | null} inputFields
 * @property {Member[] | null} enumValues
 * @property {TypeRef[] | null} possibleTypes
 */

const INTROSPECTION = `{ __schema { types {
    kind name description possibleTypes { kind name }
    fields { name description type { ...Ref } args { ...Input } } inputFields { ...Input } enumValues { name description }
  } } }
  fragment Input on __InputValue { name description defaultValue type { ...Ref } }
  fragment Ref on __Type { kind name ofType { kind name ofType { kind name ofType { kind name } } } }`;
const ROOTS = ["Query", "Mutation", "Subscription"];
const MAX_MATCHES = 100;

/** @param {string} name @param {(Node | string)[]} children @returns {HTMLElement} */
function tag(name, ...children) {
  const made = document.createElement(name);
  made.append(...children);
  return made;
}

/** @param {string} name @returns {HTMLElement} */
const link = (name) => Object.assign(tag("button", name), { type: "button", value: name });

/** @param {TypeRef} type @returns {(Node | string)[]} */
function spelled({ kind, name, ofType }) {
  if (!ofType) return [link(name ?? "")];
  return kind === "LIST" ? ["[", ...spelled(ofType), "]"] : [...spelled(ofType), "!"];
}

/** @param {Member} member @param {(Node | string)[]} owner @returns {HTMLElement} */
function entry({ name, description, type, defaultValue, args = [] }, ...owner) {
  const signature = [...owner, tag("b", name), ...(type ? [": ", ...spelled(type)] : []), defaultValue ? ` = ${defaultValue}` : ""];
  return tag("li", tag("code", ...signature), tag("p", description ?? ""), args.length > 0 ? tag("ul", ...args.map((each) => entry(each))) : "");
}

const membersOf = (/** @type {Type} */ type) => type.fields ?? type.inputFields ?? type.enumValues ?? [];

/** @param {Type} type @returns {HTMLElement[]} */
function page(type) {
  const kinds = type.possibleTypes?.flatMap((each) => [" ", ...spelled(each)]);
  const about = tag("p", type.description ?? "", ...(kinds ? [" One of:", ...kinds] : []));
  return [tag("h2", type.name), about, tag("ul", ...membersOf(type).map((member) => entry(member)))];
}

/** Those whose names have all the words come before those whose descriptions do. @param {Type[]} types @param {string} search @returns {HTMLElement[]} */
function matches(types, search) {
  const words = search.toLowerCase().split(/[\s.]+/);
  const holds = (/** @type {string} */ text) => words.every((word) => text.toLowerCase().includes(word));
  const all = types.flatMap((type) => [
    { name: type.name, path: type.name, about: type.description, show: () => tag("li", tag("code", link(type.name)), tag("p", type.description ?? "")) },
    ...membersOf(type).map((member) => ({
      name: member.name, path: `${type.name} ${member.name}`, about: member.description, show: () => entry({ ...member, args: [] }, link(type.name), "."),
    })),
  ]);
  const found = [...new Set([
    ...all.filter(({ name }) => holds(name)), ...all.filter(({ path }) => holds(path)), ...all.filter(({ path, about }) => holds(`${path} ${about ?? ""}`)),
  ])];
  const count = found.length > MAX_MATCHES ? `The first ${MAX_MATCHES} of ${found.length} matches` : `Matches: ${found.length}`;
  return [tag("p", count), tag("ul", ...found.slice(0, MAX_MATCHES).map(({ show }) => show()))];
}

/** @returns {Promise<void>} */
export async function startReference() {
  const search = element("search", HTMLInputElement);
  const output = element("schema", HTMLElement);
  const { data, errors } = await send({ query: INTROSPECTION });
  const schema = /** @type {{ types: Type[] } | undefined} */ (data?.__schema);
  if (!schema) throw new Error(errors?.[0]?.message);
  const types = schema.types.filter(({ name }) => !name.startsWith("__"));
  const show = (/** @type {HTMLElement[]} */ content) => {
    output.replaceChildren(tag("p", ...ROOTS.flatMap((name) => [link(name), " "])), ...content);
    output.scrollTop = 0;
  };
  const open = (/** @type {string} */ name) => {
    show(types.filter((type) => type.name === name).flatMap(page));
  };
  const update = () => {
    if (search.value.trim()) show(matches(types, search.value.trim()));
    else open("Query");
  };
  search.addEventListener("input", update);
  output.addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLButtonElement)) return;
    open(target.value);
    output.focus();
  });
  update();
}
