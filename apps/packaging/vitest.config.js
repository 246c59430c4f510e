import base from "../../vitest.base.js";

// test/install needs the network, and has a command of its own.
export default { test: { ...base.test, include: ["test/*.test.ts"] } };
