import { servePlugin } from "@oncerpc/plugin";
import { plugins } from "./routes.js";
import { handshake } from "./services.js";

await servePlugin({ handshake, versions: { 1: plugins, 2: () => {} } });
