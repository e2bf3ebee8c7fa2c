// What the pickers offer. The server does the searching, so a list of any length works.

import type { Client } from "urql";

import { graphql } from "../gql";
import type { PlaceFragment } from "../gql/graphql";

export interface Choice {
  id: string;
  name: string;
}

graphql(`
  fragment Place on Task { id name project { id name company { id name } } }
`);
const Tasks = graphql(`
  query TaskChoices($search: String!) { taskSuggestions(search: $search, first: 8) { ...Place } }
`);
const Projects = graphql(`
  query ProjectChoices($search: String!) { projects(filter: { search: $search }, first: 8) { nodes { id name company { id name } } } }
`);
const Companies = graphql(`
  query CompanyChoices($search: String!) { companies(filter: { search: $search }, first: 8) { nodes { id name } } }
`);
const Users = graphql(`
  query UserChoices($search: String!) { users(filter: { search: $search, active: true }, first: 8) { nodes { id name: fullName } } }
`);

export const taskChoice = ({ id, name, project }: PlaceFragment): Choice => ({ id, name: `${project.company.name} · ${project.name} · ${name}` });

const FRESH = { requestPolicy: "network-only" } as const;

/** Each gives nothing where the request fails. A search may be an edited name of a choice, with its dots. */
export const finders = {
  task: async (client, search) => (await client.query(Tasks, { search: search.replaceAll("·", " ") }, FRESH)).data?.taskSuggestions.map(taskChoice),
  project: async (client, search) =>
    (await client.query(Projects, { search: search.replace(/^.*· */, "") }, FRESH)).data?.projects.nodes
      .map(({ id, name, company }) => ({ id, name: `${company.name} · ${name}` })),
  company: async (client, search) => (await client.query(Companies, { search }, FRESH)).data?.companies.nodes,
  user: async (client, search) => (await client.query(Users, { search }, FRESH)).data?.users.nodes,
} satisfies Record<string, (client: Client, search: string) => Promise<Choice[] | undefined>>;
