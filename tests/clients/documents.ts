// Seeded GraphQL requests: mostly valid, with the slips that validators get wrong.

import {
  type GraphQLArgument, type GraphQLCompositeType, type GraphQLInputType, type GraphQLSchema,
  doTypesOverlap, getNamedType, getNullableType, isCompositeType, isEnumType, isInputObjectType, isListType, isNonNullType, isUnionType,
} from "graphql";

export interface Request {
  query: string;
  /** As JSON text, since JavaScript cannot write 30.0. */
  variables: string;
  operationName?: string;
}

/** Values for each scalar, as they stand in a document and in JSON. */
const GOOD: Record<string, string[]> = {
  Int: ["0", "1", "-0", "7", "30"],
  String: ['"a"', '""', '"é\\u00e9\\n"', '"\\uD83D\\uDE00"', '"😀"'],
  ID: ['"task_1"', "5", "-1", "99999999999999999999"],
  Boolean: ["true", "false"],
  Date: ['"2025-01-31"', "20250131"],
  DateTime: ['"2025-01-31T09:00:00Z"'],
  LocalTime: ['"09:30"'],
  Decimal: ['"1.50"', "2"],
};
const ODD_JSON = ["null", "30.0", "3e1", "1.5", "2147483648", "-2147483648", "1e30", "true", '"ASC"', '"x"', "[]", "[null]", "[[1]]", "{}", '{"x":1}'];
const ODD_LITERALS = [...ODD_JSON.slice(0, -1), "{x:1}", "ASC", "x", "$v0", "[$v0]", "$none", '"""a\n  \\""" b"""', '"\\u{1F600}"', '"\\uD83D"', '"\\x"', '"\na"', "01", "1.", "1x", "1e"];
const TOKENS = [..."{ } ( ) [ ] ! : = $ @ ... & | , on query mutation subscription fragment true null id __typename @skip F0 #".split(" "), '"d"', "\n", "\uFEFF", "type T { a: Int }"];

export class Documents {
  private readonly schema: GraphQLSchema;
  private state: number;
  /** How likely each chance of a slip is taken. */
  private sloppiness = 0;
  private definitions: string[] = [];
  private given: string[] = [];
  private fragments: string[] = [];

  constructor(schema: GraphQLSchema, seed: number) {
    this.schema = schema;
    this.state = seed;
  }

  next(): Request {
    [this.definitions, this.given, this.fragments] = [[], [], []];
    this.sloppiness = this.pick([0, 0.02, 0.02, 0.06]);
    const [kind, root] = this.pick([
      ["query", this.schema.getQueryType()],
      ["query", this.schema.getQueryType()],
      ["mutation", this.schema.getMutationType()],
      ["subscription", this.schema.getSubscriptionType()],
    ] as const);
    const selections = root ? this.selections(root, 0) : "";
    const variables = this.definitions.length ? `(${this.definitions.join(" ")})` : "";
    const second = this.chance(0.1) ? this.pick(["query Other { __typename }", "query Other { __typename }", "query Main { __typename }", "{ __typename }"]) : "";
    const query = `${this.ignorable()} ${kind} Main ${variables} ${this.slips() ? this.directive() : ""} ${selections} ${this.fragments.join(" ")} ${second}`;
    const operationName = this.slips() ? this.pick([undefined, "Absent"]) : "Main";
    return { query: this.chance(0.25) ? this.mutated(query) : query, variables: `{${this.given.join(",")}}`, operationName };
  }

  private random(): number {
    this.state = (this.state * 48_271) % 2_147_483_647;
    return this.state / 2_147_483_647;
  }

  private chance(probability: number): boolean {
    return this.random() < probability;
  }

  private slips(): boolean {
    return this.chance(this.sloppiness);
  }

  private pick<T>(items: readonly T[]): T {
    return items[Math.floor(this.random() * items.length)] as T;
  }

  private some<T>(counts: number[], make: () => T): T[] {
    return Array.from({ length: this.pick(counts) }, make);
  }

  private ignorable(): string {
    return this.chance(0.1) ? this.pick(['"é"', '"""a\nb"""', "# a, \"b\n", ","]) : "";
  }

  private mutated(query: string): string {
    const tokens: string[] = query.match(/"(?:[^"\\]|\\.)*"|\.\.\.|[\w.-]+|\S/gu) ?? [];
    const place = Math.floor(this.random() * tokens.length);
    tokens.splice(place, this.pick([0, 1, 1, 2]), ...this.some([0, 1, 1], () => this.pick(this.chance(0.5) ? tokens : TOKENS)));
    return tokens.join(" ");
  }

  private selections(type: GraphQLCompositeType, depth: number): string {
    return `{ ${this.some([1, 1, 2], () => this.selection(type, depth)).join(" ")} }`;
  }

  private selection(type: GraphQLCompositeType, depth: number): string {
    if (depth < 4 && this.chance(0.2)) return this.fragment(type, depth);
    const meta = type === this.schema.getQueryType() && this.chance(0.05);
    if (meta) return this.pick(['__type(name: "User") { name isOneOf fields(includeDeprecated: true) { name } }', "__schema { description queryType { kind } }"]);
    const fields = isUnionType(type) ? [] : Object.values(type.getFields()).filter((field) => depth < 3 || !isCompositeType(getNamedType(field.type)));
    if (fields.length === 0 || this.chance(0.05)) return "__typename";
    // Fields that take lists are few, and where merging goes wrong.
    const withLists = fields.filter(({ name }) => ["report", "taskLogCreate", "taskLogUpdate"].includes(name));
    const field = this.pick(withLists.length && this.chance(0.3) ? withLists : fields);
    const inner = getNamedType(field.type);
    const alias = this.chance(0.15) ? this.pick(["a: ", "b , : ", "id: "]) : "";
    const write = (parameters: string): string => {
      const body = isCompositeType(inner) ? this.selections(inner, depth + 1) : "";
      return `${alias}${field.name}${this.slips() ? "x" : ""}${parameters} ${this.directive()} ${this.slips() ? this.pick(["", "{ id }"]) : body}`;
    };
    const parameters = this.arguments(field.args);
    const shortened = parameters.replace(/\[([^[\],]+),[^[\]]*\]/, "[$1]");
    return this.chance(0.2) ? `${write(parameters)} ${write(this.pick([parameters, shortened, shortened]))}` : write(parameters);
  }

  private fragment(parent: GraphQLCompositeType, depth: number): string {
    const types = Object.values(this.schema.getTypeMap()).filter(isCompositeType);
    const type = this.pick(this.slips() ? types : types.filter((other) => doTypesOverlap(this.schema, parent, other)));
    const condition = `on ${this.slips() ? this.pick(["Nothing", "Date", "UserFilter"]) : type.name}`;
    if (this.chance(0.2)) return `... ${this.directive()} ${this.selections(parent, depth + 1)}`;
    if (this.chance(0.5)) return `... ${condition} ${this.directive()} ${this.selections(type, depth + 1)}`;
    if (this.slips()) return "...F0";
    const index = this.fragments.push("") - 1;
    this.fragments[index] = `${this.ignorable()} fragment F${index} ${condition} ${this.selections(type, depth + 1)}`;
    return `...${this.pick(["", " , "])}F${index} ${this.directive()}`;
  }

  private directive(): string {
    if (this.slips()) return this.pick(["@skip", "@absent", "@deprecated", "@oneOf", "@defer", "@skip(if: true) @skip(if: true)", "@skip(if: true, if: true)", "@include(if: 1)"]);
    if (!this.chance(0.08)) return "";
    return `@${this.pick(["skip", "include"])}(if: ${this.value(this.schema.getDirective("skip")?.args[0]?.type as GraphQLInputType, "document")})`;
  }

  private arguments(places: readonly GraphQLArgument[]): string {
    const pairs = this.pairs(places, "document");
    return pairs && `(${pairs})`;
  }

  private pairs(places: readonly { name: string; type: GraphQLInputType }[], form: Form): string {
    const likelihood = (type: GraphQLInputType): number => (isListType(getNullableType(type)) ? 0.8 : 0.25);
    const chosen = places.filter(({ type }) => (isNonNullType(type) ? !this.slips() : this.chance(likelihood(type))));
    if (chosen.length && this.slips()) chosen.push(this.pick(chosen));
    const key = (name: string): string => (form === "json" ? `"${name}"` : name);
    return chosen.map(({ name, type }) => `${key(this.slips() ? "absent" : name)}: ${this.value(type, form)}`).join(", ");
  }

  private value(type: GraphQLInputType, form: Form): string {
    if (this.slips() || this.slips()) return this.pick(form === "json" ? ODD_JSON : ODD_LITERALS);
    if (form === "document" && this.chance(0.25)) return this.variable(type);
    const inner = getNullableType(type);
    if (inner === type && this.chance(0.05)) return "null";
    if (isListType(inner)) {
      const item = (): string => this.value(inner.ofType, form);
      return this.chance(0.15) ? item() : `[${this.some([0, 1, 2, 2], item).join(",")}]`;
    }
    if (isInputObjectType(inner)) return `{${this.pairs(Object.values(inner.getFields()), form)}}`;
    if (isEnumType(inner)) return form === "json" ? `"${this.pick(inner.getValues()).name}"` : this.pick(inner.getValues()).name;
    const { name } = getNamedType(type);
    return this.pick([...(GOOD[name] ?? []), ...(form === "json" && ["Int", "ID"].includes(name) ? ["30.0"] : [])]);
  }

  private variable(type: GraphQLInputType): string {
    const name = `v${this.slips() ? 0 : this.definitions.length}`;
    const exact = String(type);
    const loose = [exact.replace(/!$/, ""), exact.replaceAll("!", ""), `${exact.replace(/!$/, "")}!`];
    const declared = this.slips() ? this.pick([`[${exact}]`, getNamedType(type).name, "Int", "User", "Nothing"]) : this.chance(0.2) ? this.pick(loose) : exact;
    const fallback = this.chance(0.3) ? ` = ${this.value(type, "default")}` : "";
    this.definitions.push(`${this.ignorable()} $${name}: ${declared}${fallback} ${this.slips() ? "@skip(if: true)" : ""}`);
    if (this.chance(0.9)) this.given.push(`"${name}": ${this.value(type, "json")}`);
    return `$${name}`;
  }
}

type Form = "document" | "default" | "json";
