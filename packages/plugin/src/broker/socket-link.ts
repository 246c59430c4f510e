import { type Deferred, deferred, settlesWithin } from "../wait.js";
import { type Endpoint, problemWith } from "../wire/endpoint.js";
import { type ListenSettings, listen } from "../wire/listen.js";
import {
  dialFailure,
  dialTimeoutMs,
  type Link,
  notServed,
  type Send,
  streamEnded,
} from "./link.js";

/** Nothing says when the other side stops serving an id, so the oldest are forgotten. */
const maxRemembered = 10_000;

/** Each brokered server has a socket of its own, and its address is sent to the other side. */
export function socketLink(send: Send, settings: ListenSettings): Link {
  const announced = new Map<number, { network: string; address: string }>();
  const waiting = new Map<Deferred<void>, number>();

  async function announcementOf(id: number): Promise<void> {
    const arrived = deferred();
    waiting.set(arrived, id);
    const inTime = await settlesWithin(arrived.promise, dialTimeoutMs);
    waiting.delete(arrived);
    if (!inTime) throw dialFailure(id, notServed);
  }

  return {
    async accept(id, accept) {
      const { endpoint, close } = await listen(settings, accept);
      send({ serviceId: id, ...endpoint });
      return close;
    },
    async find(id) {
      if (!announced.has(id)) await announcementOf(id);
      const endpoint = announced.get(id);
      if (!endpoint) throw dialFailure(id, streamEnded);
      const problem = problemWith(endpoint.network, endpoint.address);
      if (problem) throw dialFailure(id, `the other side announced ${problem}`);
      return endpoint as Endpoint;
    },
    receive({ serviceId, network, address, knock }) {
      if (knock || network.length + address.length > 1024) return;
      announced.delete(serviceId);
      announced.set(serviceId, { network, address });
      if (announced.size > maxRemembered) announced.delete(announced.keys().next().value as number);
      for (const [arrived, id] of waiting) if (id === serviceId) arrived.resolve();
    },
    reset() {
      announced.clear();
      for (const arrived of waiting.keys()) arrived.resolve();
    },
  };
}
