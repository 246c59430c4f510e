// Chunked upload and download, inside one folder.
import { mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createClient } from "@oncerpc/client";
import { createServer } from "@oncerpc/server";
import { Files } from "../gen/files/files_pb.js";
import { filesIn } from "./service.js";

const folder = await mkdtemp(join(tmpdir(), "oncerpc-files-"));
await using server = createServer({
  routes: (router) => router.service(Files, filesIn(folder)),
  onClose: () => rm(folder, { recursive: true }),
});
await using files = createClient(Files, { address: (await server.listen()).address });

function upload(name: string, count: number, chunkBytes = 64 << 10): Promise<string> {
  async function* chunks() {
    for (let n = 0; n < count; n++) yield { name, chunk: new Uint8Array(chunkBytes).fill(n) };
  }
  return files.upload(chunks()).then(
    ({ bytes, sha256 }) => `${bytes} bytes, ${sha256}`,
    (error) => error.message,
  );
}

console.log("upload:", await upload("report.bin", 48));

let received = 0;
let trailer = new Headers();
const onTrailer = (given: Headers) => {
  trailer = given;
};
for await (const { chunk } of files.download({ name: "report.bin" }, { onTrailer })) {
  received += chunk.length;
}
console.log("download:", `${received} bytes, ${trailer.get("file-sha256")}`);

console.log("an empty chunk:", await upload("empty.bin", 1, 0));
console.log("11 MiB:", await upload("large.bin", 11 * 16));
console.log("outside the folder:", await upload("../escape.bin", 1));
console.log("in the folder:", (await readdir(folder)).join(", "));
