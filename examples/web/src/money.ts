import { graphql } from "./gql";
import type { AmountFragment } from "./gql/graphql";

graphql(`
  fragment Amount on Money { amount currency }
`);

/** Formatted from the strings, so that no float rounds them. Currencies are never added up. */
export function formatMoney(...sums: AmountFragment[]): string {
  const format = ({ amount, currency }: AmountFragment): string => new Intl.NumberFormat(undefined, { style: "currency", currency }).format(amount as `${number}`);
  return sums.map(format).join(" + ") || "–";
}
