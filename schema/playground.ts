import { demoUsers } from './demo.ts';

const owner = String(demoUsers.owner.id);
const member = String(demoUsers.member.id);

const project = `  project(id: 1) {
    name
    budget
    owner { name email }
    canView { budget }
    canEdit { name budget public }
    canDelete
    tasks(first: 2) { nodes { title estimate } }
  }`;

/** The editor does not wrap lines, so the comment is broken to fit it. */
const asComment = (text: string) => text.replaceAll(/(\S.{0,47})(?: |$)/g, '# $1\n');

const tab = (as: string | undefined, comment: string, operation: string) => ({
  as,
  query: `${asComment(comment)}\n${operation}\n`,
});

/** The playground opens on these. A test runs each of them. */
export const exampleTabs = [
  tab(
    owner,
    'Press the play button, then run the same query in the next two tabs. ' +
      'In development, the header below picks the acting user. Elsewhere, get a token from the SignIn tab.',
    `query AsOwner {\n  me { name }\n${project}\n}`,
  ),
  tab(
    member,
    "The budget and the owner's email are hidden: null, with no error. A member may edit the name, but not the budget.",
    `query AsMember {\n  me { name }\n${project}\n}`,
  ),
  tab(
    undefined,
    'With no header this is the guest. The project is public, but its estimates are not, and nothing can be edited.',
    `query AsGuest {\n  me { name }\n${project}\n}`,
  ),
  tab(
    member,
    'A form can ask what to offer. Nobody wrote rules for these flags: they are derived from the create, update and destroy rules.',
    `query CanEdit {
  task(id: 4) {
    title
    canEdit { title status estimate assignee creator }
    canSet { status }
    canDelete
    canCall { remind }
  }
  newTask(input: { project: { connect: 1 } }) {
    canCreate
    canSet { status }
  }
}`,
  ),
  tab(
    owner,
    "One transaction writes a project, its tasks and a comment. Each row is checked by its own model's rule.",
    `mutation NestedWrite {
  createProject(input: {
    name: "Mobile app"
    tasks: { create: [
      { title: "Sketch the first screens", estimate: 8 }
      {
        title: "Choose a framework"
        comments: { create: [{ body: "Offline use is a must." }] }
      }
    ] }
  }) {
    project {
      id
      owner { name }
      tasks { nodes { title comments { totalCount } } }
    }
    errors { path message }
  }
}`,
  ),
  tab(
    owner,
    'A task must begin as NEW, so the second one is denied, and nothing is saved: neither the first task nor the project.',
    `mutation Denied {
  createProject(input: {
    name: "Never saved"
    tasks: { create: [
      { title: "Allowed" }
      { title: "Denied", status: DONE }
    ] }
  }) {
    project { id }
  }
}`,
  ),
  tab(
    undefined,
    'Send the token in the headers of any other tab: { "Authorization": "Bearer TOKEN" }',
    `mutation SignIn {
  signIn(email: "${demoUsers.owner.email}", password: "fieldwarden") {
    token
    errors { message }
  }
}`,
  ),
];
