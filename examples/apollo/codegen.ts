import type { CodegenConfig } from "@graphql-codegen/cli";

import scalars from "../../schema.scalars.json" with { type: "json" };

// Apollo adds __typename to every selection, so the types have it too.
const config = { scalars, strictScalars: true, useTypeImports: true, nonOptionalTypename: true, skipTypeNameForRoot: true };

export default {
  schema: "../../schema.graphql",
  documents: "src/operations.graphql",
  generates: { "src/gql/graphql.ts": { plugins: ["typescript-operations", "typed-document-node"], config } },
} satisfies CodegenConfig;
