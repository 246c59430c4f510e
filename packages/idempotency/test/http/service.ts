import { engine, listen } from "./support.ts";

/** Serves `answer` in one framework, and keeps each call that reaches it in `runs`. */
export async function service(mount, { answer, engineOptions, ...options } = {}) {
  const made = engine(engineOptions);
  const runs = [];
  const logged = [];
  const listener = await mount(
    (call) => {
      runs.push(call);
      const count = runs.length;
      return answer ? answer({ ...call, ...made, count }) : { status: 201, body: `run ${count}` };
    },
    {
      idempotency: made.idempotency,
      scope: "shared",
      logger: { error: ({ err }) => logged.push(err) },
      ...options,
    },
  );
  return { ...made, ...(await listen(listener)), runs, logged };
}
