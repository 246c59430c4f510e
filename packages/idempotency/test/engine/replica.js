// One replica, which sends the calls that its parent asks for and reports how they ended.
import { createIdempotency } from "@oncerpc/idempotency";
import { connect } from "../connect.js";

const { store, query } = await connect(process.argv[2]);
const idempotency = createIdempotency({ store, leaseMs: 300, storeTimeoutMs: 20_000 });
const patient = createIdempotency({ store, storeTimeoutMs: 20_000 });
const die = () => process.kill(process.pid, "SIGKILL");
const after = (step, next) => (step instanceof Promise ? step.then(next) : next());

process.on("disconnect", () => process.exit());
process.on("message", async ({ request, copies = 1, dieAt }) => {
  let runs = 0;
  async function handler(run) {
    runs++;
    if (dieAt === "handler") die();
    if (request.guarantee !== "exactly-once") return process.pid;
    const value = await run.commit((tx) =>
      after(query(`INSERT INTO effects VALUES ('${request.key}', ${process.pid})`, tx), () => {
        if (dieAt === "before commit") die();
        return process.pid;
      }),
    );
    if (dieAt === "after commit") die();
    return value;
  }
  const engine = dieAt ? idempotency : patient;
  const send = () => engine.run(request, handler).catch((error) => error.reason ?? error.message);
  const results = await Promise.all(Array.from({ length: copies }, send));
  process.send({ results, runs });
});
process.send("ready");
