import { createHash, randomUUID } from "node:crypto";
import { constants } from "node:fs";
import { open, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { Code, ConnectError, type ServiceImpl } from "@connectrpc/connect";
import type { Files } from "../gen/files/files_pb.js";

const maxBytes = 10 << 20;

export function filesIn(folder: string): ServiceImpl<typeof Files> {
  // No separator and no leading dot, so a name cannot leave the folder or meet a partial upload.
  function pathOf(name: string): string {
    if (/^\w[\w.-]{0,99}$/.test(name)) return join(folder, name);
    throw new ConnectError("A name is 1 to 100 letters, digits, _ . or -", Code.InvalidArgument);
  }

  return {
    async upload(requests) {
      const partial = join(folder, `.${randomUUID()}`);
      const hash = createHash("sha256");
      let path: string | undefined;
      let bytes = 0;
      const file = await open(partial, "wx");
      try {
        for await (const { name, chunk } of requests) {
          path ??= pathOf(name);
          if (chunk.length === 0) throw new ConnectError("A chunk is empty", Code.InvalidArgument);
          bytes += chunk.length;
          if (bytes > maxBytes)
            throw new ConnectError("The limit is 10 MiB", Code.ResourceExhausted);
          hash.update(chunk);
          await file.appendFile(chunk);
        }
        if (!path) throw new ConnectError("Nothing was sent", Code.InvalidArgument);
        // Only a whole upload gets its name.
        await rename(partial, path);
        return { sha256: hash.digest("hex"), bytes };
      } finally {
        await file.close();
        await rm(partial, { force: true });
      }
    },

    async *download({ name }, { responseTrailer }) {
      const file = await open(pathOf(name), constants.O_RDONLY | constants.O_NOFOLLOW).catch(
        (error) => {
          const isMissing = error.code === "ENOENT" || error.code === "ELOOP";
          throw isMissing ? new ConnectError(`There is no file ${name}`, Code.NotFound) : error;
        },
      );
      const hash = createHash("sha256");
      let bytes = 0;
      // Each yield waits for the client, so the file is read no faster than it is sent.
      for await (const chunk of file.createReadStream()) {
        hash.update(chunk);
        bytes += chunk.length;
        yield { chunk };
      }
      responseTrailer.set("file-sha256", hash.digest("hex"));
      responseTrailer.set("file-bytes", `${bytes}`);
    },
  };
}
