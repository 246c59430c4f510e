// A child process that runs the exports of jobs/ for its parent, one at a time.
export interface Job {
  module: string;
  name: string;
  args: unknown[];
}

process.on("disconnect", () => process.exit());
process.on("message", async ({ module, name, args }: Job) => {
  const jobs = await import(`./jobs/${module}.js`);
  process.send?.({ result: await jobs[name](...args) });
});
