/** Some browsers lack the symbol. Compilers that lower `await using` fall back to this one too. */
export const disposeSymbol: typeof Symbol.asyncDispose =
  Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");
