import { once } from "node:events";
import { connect, type Socket } from "node:net";

/** Where a plugin or a brokered server listens. */
export interface Endpoint {
  network: "unix" | "tcp";
  /** A socket's path, or `host:port`. */
  address: string;
}

const hostAndPort = /^(?:\[([\da-fA-F:.]+)\]|([\w.-]*)):(\d{1,5})$/;

/** What is wrong with an endpoint that came from the other side, if anything. */
export function problemWith(network: string, address: string): string | undefined {
  const quoted = (text: string) => JSON.stringify(String(text).slice(0, 200));
  if (network === "unix") return address ? undefined : "an empty socket path";
  if (network !== "tcp") return `the network ${quoted(network)}, which is neither unix nor tcp`;
  const port = Number(hostAndPort.exec(address)?.[3]);
  return port > 0 && port < 65_536 ? undefined : `${quoted(address)}, which is not host:port`;
}

export async function dial({ network, address }: Endpoint): Promise<Socket> {
  const [, ipv6, host, port] = hostAndPort.exec(address) ?? [];
  const socket =
    network === "unix"
      ? connect({ path: address })
      : connect({ host: ipv6 || host || "127.0.0.1", port: Number(port), noDelay: true });
  await once(socket, "connect");
  // Whoever uses the socket sees it close; an error before they listen must not end the process.
  return socket.on("error", () => {});
}
