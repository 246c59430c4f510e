packages:
  - packages/*
  - apps/*

# Lets `pnpm demo` and `pnpm turbo test` install by themselves on a fresh clone.
verifyDepsBeforeRun: install

# The packages accept any later 2.x, but from 2.2 on Connect supports only Node 22 and later.
overrides:
  "@connectrpc/connect": 2.1.2
  "@connectrpc/connect-node": 2.1.2
  "@connectrpc/connect-web": 2.1.2

# Both work without their install scripts.
ignoredBuiltDependencies:
  - "@bufbuild/buf"
  - protobufjs
