version: v2
inputs:
  - directory: examples
plugins:
  - local: protoc-gen-es
    out: examples/gen
    include_imports: true
    opt: [target=ts, import_extension=js]
