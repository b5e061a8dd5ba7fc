// Calls the GraphQL endpoint.

/**
 * @typedef {object} GraphQLError
 * @property {string} message
 * @property {(string | number)[]} [path]
 * @property {{line: number, column: number}[]} [locations]
 * @property {{code?: string, reason?: string}} [extensions]
 *
 * @typedef {object} Reply
 * @property {number} status
 * @property {number} milliseconds
 * @property {{data?: unknown, errors?: GraphQLError[]}} body
 */

/** A request that got no GraphQL reply. */
export class Failure extends Error {
  /**
   * @param {string} title
   * @param {string} message
   */
  constructor(title, message) {
    super(message);
    this.title = title;
  }
}

/**
 * @param {unknown} value
 * @returns {value is Record<string, unknown>}
 */
export function isObject(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/**
 * @param {string} text Blank stands for no variables.
 * @throws {Failure}
 */
export function parseVariables(text) {
  /** @type {unknown} */
  let variables;
  try {
    variables = JSON.parse(text.trim() ? text : "{}");
  } catch (error) {
    throw new Failure("The variables are not valid JSON", error instanceof Error ? error.message : String(error));
  }
  if (!isObject(variables)) throw new Failure("The variables must be a JSON object", 'For example: { "id": "…" }');
  return variables;
}

/**
 * @param {string} query
 * @param {Record<string, unknown>} variables
 * @param {string} key Sent as the bearer token, unless it is empty.
 * @returns {Promise<Reply>}
 * @throws {Failure}
 */
export async function send(query, variables, key) {
  if (/[^!-~]/.test(key)) throw new Failure("That is not an API key", "A key has no spaces and only ASCII characters. Paste it again.");
  const headers = new Headers({ "Content-Type": "application/json", Accept: "application/json" });
  if (key) headers.set("Authorization", `Bearer ${key}`);

  const start = performance.now();
  const response = await fetch("graphql", { method: "POST", headers, body: JSON.stringify({ query, variables }) }).catch(() => {
    throw new Failure("The server did not answer", `Check that sessiond is running at ${location.host}, then try again.`);
  });
  /** @type {unknown} */
  const body = await response.json().catch(() => null);
  if (!isObject(body) || !("data" in body || Array.isArray(body.errors))) {
    throw new Failure("The reply is not GraphQL", `The server, or a proxy before it, answered with HTTP ${response.status}.`);
  }
  return { status: response.status, milliseconds: performance.now() - start, body };
}
