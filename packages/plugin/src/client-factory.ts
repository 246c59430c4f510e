import type { DescService } from "@bufbuild/protobuf";
import type { Client, WithRetriesOptions } from "@oncerpc/client";
import type { PlainService } from "@oncerpc/proto";

type MethodName<S> = string &
  (S extends PlainService ? keyof S["methods"] : S extends DescService ? keyof S["method"] : never);

/** Makes a client of @oncerpc/client on a connection that is already there. */
export type ClientFactory = <S extends DescService | PlainService>(
  service: S,
  options?: WithRetriesOptions<MethodName<S>>,
) => Client<S>;
