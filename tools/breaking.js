// Usage: node breaking.js OLD.graphqls NEW.graphqls
// Fails if a program that was written against the old GraphQL schema could break on the new one.
import { readFileSync } from "node:fs";
import { buildSchema, DangerousChangeType, findBreakingChanges, findDangerousChanges } from "graphql";

const [before, after] = process.argv.slice(2).map((path) => buildSchema(readFileSync(path, "utf8")));
if (!before || !after) throw new Error("expected two schema files");

const breaks = [
  ...findBreakingChanges(before, after),
  ...findDangerousChanges(before, after).filter(({ type }) => type === DangerousChangeType.ARG_DEFAULT_VALUE_CHANGE),
];
for (const { description } of breaks) console.error(description);
process.exitCode = breaks.length > 0 ? 1 : 0;
