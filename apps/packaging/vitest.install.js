import base from "../../vitest.base.js";

export default {
  test: {
    ...base.test,
    include: ["test/install/*.test.ts"],
    globalSetup: "test/install/pack.ts",
    // These tests download and build, and mostly wait while they do.
    testTimeout: 600_000,
    hookTimeout: 600_000,
    maxWorkers: 6,
  },
};
