import { graphql } from "../gql";

// One query brings the first page at every level. The other two go on from there.
graphql(`
  fragment TaskPage on TaskConnection { nodes { id name archived } pageInfo { ...Onward } }
`);
graphql(`
  fragment ProjectPage on ProjectConnection { nodes { id name archived tasks { ...TaskPage } } pageInfo { ...Onward } }
`);
export const Companies = graphql(`
  query Companies($after: String) {
    companies(first: 20, after: $after) { nodes { id name archived projects { ...ProjectPage } } pageInfo { ...Onward } }
  }
`);
export const ProjectsOf = graphql(`
  query ProjectsOf($id: ID!, $after: String) { company(id: $id) { id projects(after: $after) { ...ProjectPage } } }
`);
export const TasksOf = graphql(`
  query TasksOf($id: ID!, $after: String) { project(id: $id) { id tasks(after: $after) { ...TaskPage } } }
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
