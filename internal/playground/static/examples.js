// The ready examples, as data. A new one needs no change elsewhere.

/**
 * @typedef {object} Example
 * @property {string} id
 * @property {string} title
 * @property {string} about
 * @property {string} query
 * @property {Record<string, unknown>} variables In a string, {{name}} is a carried value, and {{random}} is new each time.
 * @property {Record<string, string | null>} [carry] What a success carries forward: a path into `data` or `variables`, or null to forget.
 * @property {string} [outcome] What to say after a success.
 *
 * @typedef {object} Group
 * @property {string} title
 * @property {boolean} ordered Whether a success opens the next example.
 * @property {Example[]} examples
 */

const card = `

fragment Card on Session {
  id
  creationDate
  expirationDate
  userAgent { description ip }
  metadata { key text value }
  factors {
    user { verifiedAt displayName loginName }
    password { verifiedAt }
    webAuthN { verifiedAt userVerified }
    intent { verifiedAt }
    totp { verifiedAt }
    otpSms { verifiedAt }
    otpEmail { verifiedAt }
    recoveryCode { verifiedAt }
  }
}`;

/** @type {Example} The walk-through's first step. */
export const createUser = {
  id: "create-user",
  title: "Create a user",
  about: "A login needs someone to sign in. Each step passes its ids on to the next, so you only have to press Run.",
  query: `mutation CreateUser($input: CreateUserInput!) {
  createUser(input: $input) {
    id
    loginName
    displayName
    state
  }
}`,
  variables: {
    input: {
      loginName: "user-{{random}}@example.com",
      displayName: "Example User",
      password: "example-{{random}}",
    },
  },
  carry: {
    userId: "data.createUser.id",
    loginName: "data.createUser.loginName",
    password: "variables.input.password",
    sessionId: null,
    sessionToken: null,
  },
  outcome: "The user exists, and has no session yet.",
};

/** @type {Example} What a link with a session's id opens. */
export const lookUpSession = {
  id: "look-up-session",
  title: "Look up a session",
  about: "A key with `session.read` reads any session by its id, with no token.",
  query: `query LookUpSession($id: ID!) {
  session(id: $id) {
    ...Card
  }
}${card}`,
  variables: { id: "{{sessionId}}" },
};

/** @type {Group[]} */
export const groups = [
  {
    title: "Walk through a login",
    ordered: true,
    examples: [
      createUser,
      {
        id: "create-session",
        title: "Start a session",
        about: "Your first screen asks for a login name. The session records the user and the device.",
        query: `mutation StartSession($input: CreateSessionInput!) {
  createSession(input: $input) {
    sessionToken
    session { ...Card }
  }
}${card}`,
        variables: {
          input: {
            checks: { user: { loginName: "{{loginName}}" } },
            userAgent: { description: "Firefox on Linux", ip: "192.0.2.44" },
            lifetime: "8h",
          },
        },
        carry: { sessionId: "data.createSession.session.id", sessionToken: "data.createSession.sessionToken" },
        outcome: "The session names its user, which proves nothing yet.",
      },
      {
        id: "check-password",
        title: "Check the password",
        about: "Your second screen asks for the password. Change it in the variables to see a refusal.",
        query: `mutation CheckPassword($id: ID!, $password: String!) {
  setSession(id: $id, input: {
    checks: { password: { password: $password } }
  }) {
    sessionToken
    session { ...Card }
  }
}${card}`,
        variables: { id: "{{sessionId}}", password: "{{password}}" },
        carry: { sessionToken: "data.setSession.sessionToken" },
        outcome: "The password is verified, and a new token replaces the old one.",
      },
      {
        id: "read-session",
        title: "Read the session",
        about: "On each request, your application passes on the id and token from its cookie, and checks the factors and the expiry.",
        query: `query ReadSession($id: ID!, $token: String) {
  session(id: $id, sessionToken: $token) {
    ...Card
  }
}${card}`,
        variables: { id: "{{sessionId}}", token: "{{sessionToken}}" },
        outcome: "The token is the session's current one.",
      },
      {
        id: "list-sessions",
        title: "List the user's sessions",
        about: "An account page shows every device on which the user is signed in.",
        query: `query ListSessions($userId: ID!) {
  sessions(filter: { userId: $userId }, first: 10) {
    totalCount
    nodes { ...Card }
  }
}${card}`,
        variables: { userId: "{{userId}}" },
        outcome: "These are the user's sessions, newest first.",
      },
      {
        id: "sign-out",
        title: "Sign out",
        about: "Deleting the session ends it at once. A repeat is no error, so a sign-out can be retried.",
        query: `mutation SignOut($id: ID!, $token: String) {
  deleteSession(id: $id, sessionToken: $token) {
    id
    existed
    deletionDate
  }
}`,
        variables: { id: "{{sessionId}}", token: "{{sessionToken}}" },
        carry: { sessionId: null, sessionToken: null },
        outcome: "The session is gone, and the walk-through is complete.",
      },
    ],
  },
  {
    title: "Explore",
    ordered: false,
    examples: [
      lookUpSession,
      {
        id: "recent-sessions",
        title: "Recent sessions",
        about: "The newest sessions that the key may read. Pass `endCursor` as `after` for the next page.",
        query: `query RecentSessions($after: String) {
  sessions(first: 5, after: $after) {
    pageInfo { hasNextPage endCursor }
    nodes { ...Card }
  }
}${card}`,
        variables: { after: null },
      },
    ],
  },
];
