// Compiled by types.test.ts, and never run.
import type { Plugin } from "@oncerpc/plugin";
import {
  defineNetRpcService,
  dispense,
  type GoValue,
  go,
  netRpcPlugins,
} from "@oncerpc/plugin/netrpc";
import { expectTypeOf } from "vitest";

const Tree = go.struct({
  Size: go.int64,
  Rank: go.uint8,
  Labels: go.map(go.string, go.slice(go.time)),
  Error: go.basicError,
  get Parent() {
    return go.pointer(Tree);
  },
  get Branches() {
    return go.slice(Branch);
  },
});
const Branch = go.struct({
  get Tree() {
    return Tree;
  },
});
type Tree = GoValue<typeof Tree>;

expectTypeOf<Tree["Size"]>().toEqualTypeOf<bigint>();
expectTypeOf<Tree["Labels"]>().toEqualTypeOf<Map<string, Date[]>>();
expectTypeOf<Tree["Error"]>().toEqualTypeOf<Error | null>();
expectTypeOf<NonNullable<Tree["Parent"]>["Branches"][0]["Tree"]["Rank"]>().toEqualTypeOf<number>();

const Content = go.interface({ "main.Tree": Tree });
type Content = GoValue<typeof Content>;
expectTypeOf<Extract<Content, { type: "main.Tree" }>["value"]["Rank"]>().toEqualTypeOf<number>();
expectTypeOf<Extract<Content, { type: "[]int64" }>["value"]>().toEqualTypeOf<bigint[]>();
expectTypeOf<Extract<GoValue<typeof go.any>, { type: "main.Tree" }>>().toBeNever();

const Forest = defineNetRpcService({ Measure: { input: Tree, output: go.int64 } });

netRpcPlugins((router) => {
  router.plugin("a", Forest, { Measure: (tree) => tree.Size });
  router.plugin("b", Forest, () => ({ Measure: async (tree) => tree.Size }));
  // @ts-expect-error an int64 is a bigint
  router.plugin("c", Forest, { Measure: (tree) => tree.Rank });
  // @ts-expect-error a method is missing
  router.plugin("d", Forest, {});
});

export async function host(plugin: Plugin, tree: Tree) {
  const forest = await dispense(plugin, "a", Forest);
  expectTypeOf(await forest.Measure(tree)).toEqualTypeOf<bigint>();
  // @ts-expect-error not a tree
  await forest.Measure("oak");
}
