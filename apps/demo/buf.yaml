version: v2
modules:
  - path: examples
  # Lets the examples import "oncerpc/v1/options.proto".
  - path: node_modules/@oncerpc/proto/proto
