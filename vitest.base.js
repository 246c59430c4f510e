export default {
  test: {
    include: ["test/**/*.test.ts"],
    // Generous, because tests start real servers and processes on busy machines.
    testTimeout: 30_000,
    hookTimeout: 60_000,
    // Node itself loads the built packages, as it does for a user.
    server: { deps: { external: [/\/dist\//] } },
  },
};
