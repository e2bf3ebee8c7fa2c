import { graphql } from "../gql";

// An example's short cut: up to 500 of each at every level, where an app for more would page.
export const Tree = graphql(`
  query Tree {
    companies(first: 500) {
      nodes {
        id name archived
        projects(first: 500) {
          nodes {
            id name archived
            tasks(first: 500) { nodes { id name archived } }
          }
        }
      }
    }
  }
`);

export const treeMutations = {
  company: {
    create: graphql(`
      mutation CreateCompany($name: String!) {
        outcome: companyCreate(input: { name: $name }) { ...Outcome }
      }
    `),
    update: graphql(`
      mutation UpdateCompany($id: ID!, $name: String!, $archived: Boolean!) {
        outcome: companyUpdate(id: $id, input: { name: $name, archived: $archived }) { ...Outcome }
      }
    `),
    remove: graphql(`
      mutation DeleteCompany($id: ID!) { outcome: companyDelete(id: $id) { ...Outcome } }
    `),
  },
  project: {
    create: graphql(`
      mutation CreateProject($name: String!, $parent: ID!) {
        outcome: projectCreate(input: { name: $name, companyId: $parent }) { ...Outcome }
      }
    `),
    update: graphql(`
      mutation UpdateProject($id: ID!, $name: String!, $archived: Boolean!, $parent: ID!) {
        outcome: projectUpdate(id: $id, input: { name: $name, archived: $archived, companyId: $parent }) { ...Outcome }
      }
    `),
    remove: graphql(`
      mutation DeleteProject($id: ID!) { outcome: projectDelete(id: $id) { ...Outcome } }
    `),
  },
  task: {
    create: graphql(`
      mutation CreateTask($name: String!, $parent: ID!) {
        outcome: taskCreate(input: { name: $name, projectId: $parent }) { ...Outcome }
      }
    `),
    update: graphql(`
      mutation UpdateTask($id: ID!, $name: String!, $archived: Boolean!, $parent: ID!) {
        outcome: taskUpdate(id: $id, input: { name: $name, archived: $archived, projectId: $parent }) { ...Outcome }
      }
    `),
    remove: graphql(`
      mutation DeleteTask($id: ID!) { outcome: taskDelete(id: $id) { ...Outcome } }
    `),
  },
};
