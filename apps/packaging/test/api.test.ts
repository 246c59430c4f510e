import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { apiReports } from "../dist/api-report.js";
import { entriesOf, publicPackages, root } from "../dist/workspace.js";

const libraries = publicPackages().filter((each) => entriesOf(each).length > 0);
let reports;
beforeAll(() => {
  reports = apiReports();
}, 180_000);

test("api/ holds one report for each library", () => {
  expect(readdirSync(join(root, "api")).sort()).toEqual([...reports.keys()].sort());
});

test.each(libraries)("the API of $name is as committed", ({ name }) => {
  const committed = readFileSync(join(root, "api", `${name}.md`), "utf8");
  expect(reports.get(`${name}.md`), "If the change is meant, run `pnpm api`").toBe(committed);
});

test.each(libraries)("the report of $name names all that it exports at run time", async (each) => {
  const words = new Set(reports.get(`${each.name}.md`).match(/[\w$]+/g));
  for (const { specifier } of entriesOf(each)) {
    const names = Object.keys(await import(specifier));
    expect(names.length, specifier).toBeGreaterThan(0);
    expect(names.filter((name) => !words.has(name))).toEqual([]);
  }
});
