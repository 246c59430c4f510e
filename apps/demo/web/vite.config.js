export default {
  logLevel: "warn",
  build: { outDir: "../dist/web", emptyOutDir: true, modulePreload: false },
};
