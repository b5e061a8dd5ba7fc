// Carries values from one example to the next.

/** @import { Example } from "./examples.js" */
import { isObject } from "./client.js";
import { groups } from "./examples.js";

export class Walkthrough {
  /** @type {Map<string, string>} */
  carried = new Map();
  /** @type {Set<Example>} */
  done = new Set();

  reset() {
    this.carried.clear();
    this.done.clear();
  }

  /**
   * Returns an example's variables as JSON, and the names that have no value yet.
   * @param {Example} example
   */
  prepare(example) {
    /** @type {string[]} */
    const missing = [];
    const text = JSON.stringify(example.variables, null, 2).replace(/\{\{(\w+)\}\}/g, (_, /** @type {string} */ name) => {
      const value = name === "random" ? randomWord() : this.carried.get(name);
      if (value === undefined) missing.push(name);
      return JSON.stringify(value ?? "").slice(1, -1);
    });
    return { text, missing };
  }

  /**
   * Records a success, and reports whether it was the example's: the reader may have run something else in its place.
   * @param {Example} example
   * @param {{data: unknown, variables: unknown}} exchange
   */
  complete(example, exchange) {
    const field = /\{\s*(\w+)/.exec(example.query)?.[1];
    if (!valueAt(exchange, `data.${field}`)) return false;
    for (const [name, path] of Object.entries(example.carry ?? {})) {
      const value = path && valueAt(exchange, path);
      if (path === null) this.carried.delete(name);
      else if (typeof value === "string") this.carried.set(name, value);
    }
    const steps = stepsAround(example);
    if (example === steps[0]) for (const step of steps) this.done.delete(step);
    if (steps.length > 0) this.done.add(example);
    return true;
  }
}

/**
 * Returns the next step, the first after the last, or undefined if the example is no step.
 * @param {Example} example
 */
export function stepAfter(example) {
  const steps = stepsAround(example);
  return steps[steps.indexOf(example) + 1] ?? steps[0];
}

/**
 * Returns the first example that yields a value.
 * @param {string} name
 */
export function sourceOf(name) {
  return groups.flatMap((group) => group.examples).find((example) => example.carry?.[name]);
}

/** @param {Example} example */
function stepsAround(example) {
  return groups.find((group) => group.ordered && group.examples.includes(example))?.examples ?? [];
}

/**
 * @param {unknown} root
 * @param {string} path
 */
function valueAt(root, path) {
  return path.split(".").reduce((value, key) => (isObject(value) ? value[key] : undefined), root);
}

function randomWord() {
  return Array.from(crypto.getRandomValues(new Uint8Array(5)), (byte) => byte.toString(16).padStart(2, "0")).join("");
}
