import type {
  IncomingHttpHeaders,
  IncomingMessage,
  OutgoingHttpHeaders,
  ServerResponse,
} from "node:http";
import {
  constants,
  Http2ServerRequest,
  Http2ServerResponse,
  type ServerHttp2Stream,
} from "node:http2";
import { createDirectPath } from "../direct/unary.js";
import type { Connection } from "../listen/connection.js";
import type { Settings } from "../options.js";
import type { RouteTable } from "../routing/table.js";
import { type Exchange, http1Exchange, http2Exchange } from "./exchange.js";
import { type Fallback, serveFallback } from "./fallback.js";
import { StockCall } from "./stock-call.js";

export interface Dispatcher {
  http1(request: IncomingMessage, response: ServerResponse, connection: Connection): void;
  http2(
    stream: ServerHttp2Stream,
    headers: IncomingHttpHeaders,
    rawHeaders: string[],
    connection: Connection,
  ): void;
}

/** Sends each request to the direct path, Connect's handlers or the fallback. */
export function createDispatcher(settings: Settings, table: RouteTable): Dispatcher {
  const { cors, fallback, logger, limits } = settings;
  const tryDirect = createDirectPath(settings);

  function answer(exchange: Exchange, status: number, headers: OutgoingHttpHeaders, body = "") {
    if (exchange.method !== "OPTIONS") cors?.allow(exchange.headers, headers);
    const hasBody = body !== "" && exchange.method !== "HEAD";
    exchange.start(status, headers, hasBody ? "body" : "nothing");
    if (hasBody) exchange.sink.write(body);
    exchange.end();
  }

  function unimplemented(exchange: Exchange, path: string) {
    const message = `${path.slice(1, 200)} is not implemented`;
    const type = /^application\/grpc(-web)?/i.exec(exchange.headers["content-type"] ?? "")?.[0];
    if (type) {
      const status = { "grpc-status": "12", "grpc-message": encodeURIComponent(message) };
      answer(exchange, 200, { "content-type": type.toLowerCase(), ...status });
    } else {
      const body = JSON.stringify({ code: "unimplemented", message });
      answer(exchange, 404, { "content-type": "application/json" }, body);
    }
  }

  async function route(exchange: Exchange, asNode: () => Parameters<Fallback>) {
    const { headers, method } = exchange;
    const [path = ""] = exchange.target.split("?", 1);
    const loading = table.load(path);
    if (loading) await loading;
    if (exchange.isGone()) return;
    const found = table.routes.get(path);
    const isCall =
      table.services.has(path.split("/", 2)[1] ?? "") ||
      headers["connect-protocol-version"] !== undefined ||
      /^application\/(grpc|connect\+)/i.test(headers["content-type"] ?? "");
    if (!isCall && fallback) return serveFallback(asNode(), exchange.connection, settings);
    if (cors && method === "OPTIONS") return answer(exchange, 204, cors.preflight(headers));
    if (!found) return unimplemented(exchange, path);
    return new StockCall(exchange, found, settings).serve();
  }

  function dispatch(exchange: Exchange, asNode: () => Parameters<Fallback>) {
    route(exchange, asNode).catch((err) => {
      logger.debug({ err }, "a request could not be answered");
      exchange.reset();
    });
  }

  return {
    http1(request, response, connection) {
      dispatch(http1Exchange(request, response, connection), () => [request, response]);
    },
    http2(stream, headers, rawHeaders, connection) {
      // Node applies the limit only once the peer has acknowledged our settings.
      let headerBytes = 0;
      for (const text of rawHeaders) headerBytes += text.length;
      if (headerBytes > limits.maxHeaderBytes)
        return stream.close(constants.NGHTTP2_ENHANCE_YOUR_CALM);

      const found = table.routes.get(headers[":path"] as string);
      if (found && tryDirect(found, stream, headers, connection)) return;
      dispatch(http2Exchange(stream, headers, connection), () => [
        new Http2ServerRequest(stream, headers, {}, rawHeaders),
        new Http2ServerResponse(stream),
      ]);
    },
  };
}
