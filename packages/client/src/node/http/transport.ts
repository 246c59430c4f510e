import { promisify } from "node:util";
import zlib from "node:zlib";
import { Code, ConnectError } from "@connectrpc/connect";
import type { Compression } from "@connectrpc/connect/protocol";
import {
  compressionBrotli,
  compressionGzip,
  createConnectTransport,
  createGrpcTransport,
  createGrpcWebTransport,
  type GrpcTransportOptions,
  type GrpcWebTransportOptions,
} from "@connectrpc/connect-node";
import { adapt } from "../../transport/adapter.js";
import { tooLarge } from "../../transport/failures.js";
import type { Link } from "../../transport/link.js";
import { compressMinBytes, type NodeSettings } from "../settings.js";

/** Speaks the chosen protocol with connect-node, over the sockets that `http` supplies. */
export function connectNodeLink(settings: NodeSettings, http: GrpcWebTransportOptions): Link {
  const { protocol, compression, useBinaryFormat, maxMessageBytes } = settings;
  const known = [compressionGzip, compressionBrotli, ...zstd()];
  const chosen =
    typeof compression === "string" ? known.find(({ name }) => name === compression) : compression;
  const options = {
    ...http,
    useBinaryFormat,
    readMaxBytes: maxMessageBytes,
    writeMaxBytes: maxMessageBytes,
    sendCompression: chosen,
    acceptCompression: [...new Set(chosen ? [chosen, ...known] : known)],
    compressMinBytes,
  };
  if (protocol === "connect") return adapt(createConnectTransport(options));
  if (protocol === "grpc-web") return adapt(createGrpcWebTransport(options));
  return adapt(createGrpcTransport(options as GrpcTransportOptions));
}

type Zlib = typeof zlib.gzip;

/** Node has zstd from 22.15. */
function zstd(): Compression[] {
  const { zstdCompress, zstdDecompress } = zlib as { zstdCompress?: Zlib; zstdDecompress?: Zlib };
  if (!zstdCompress || !zstdDecompress) return [];
  const compression: Compression = {
    name: "zstd",
    compress: (bytes) => promisify(zstdCompress)(bytes),
    async decompress(bytes, maxOutputLength) {
      try {
        return await promisify(zstdDecompress)(bytes, { maxOutputLength });
      } catch (cause) {
        if (cause instanceof RangeError) throw tooLarge("reply", maxOutputLength);
        throw ConnectError.from(cause, Code.Internal);
      }
    },
  };
  return [compression];
}
