import { createServer } from "node:http";
import type { Duplex } from "node:stream";
import type { Dispatcher } from "../decode/dispatch.js";
import type { Settings } from "../options.js";
import type { Connection } from "./connection.js";

/** Returns a function that speaks HTTP/1.1 on a socket. */
export function createHttp1({ limits }: Settings, dispatcher: Dispatcher) {
  const connections = new WeakMap<Duplex, Connection>();
  const options = { maxHeaderSize: limits.maxHeaderBytes, keepAliveTimeout: 0 };
  const server = createServer(options, (request, response) => {
    const connection = connections.get(request.socket) as Connection;
    // This request crossed our close. It could not be answered, and its client may send it again.
    if (request.socket.writableEnded) return;
    connection.establish();
    // Pipelining is how HTTP/1.1 opens many calls at once, and there is no way to refuse just one.
    if (connection.calls.size >= limits.maxConcurrentStreams) connection.destroy();
    else dispatcher.http1(request, response, connection);
  });
  return (socket: Duplex, connection: Connection) => {
    connections.set(socket, connection);
    server.emit("connection", socket);
    socket.resume();
  };
}
