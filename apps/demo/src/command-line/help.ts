import { type Command, optionName, variableName } from "./flags.js";
import { table } from "./table.js";

export function programHelp(commands: Record<string, Command>): string {
  return [
    "Usage: oncerpc-demo [COMMAND] [FLAGS]",
    table(Object.entries(commands).map(([name, { summary }]) => [name, summary])),
    "oncerpc-demo COMMAND --help lists a command's flags, and --version prints the version.",
  ].join("\n\n");
}

export function commandHelp(name: string, { summary, operands, notes, flags }: Command): string {
  const entries = Object.entries(flags).map(
    ([key, flag]) =>
      `  --${optionName(key)} ${flag.placeholder}  (${variableName(key)})\n` +
      `      ${flag.help}${flag.default ? `. Default: ${flag.default}` : ""}`,
  );
  const usage = ["Usage: oncerpc-demo", name, operands, entries.length > 0 && "[FLAGS]"];
  return [usage.filter(Boolean).join(" "), summary, entries.join("\n"), notes]
    .filter(Boolean)
    .join("\n\n");
}
