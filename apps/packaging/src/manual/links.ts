import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import { root } from "../workspace.js";
import { type Page, readPage } from "./page.js";

/** The relative links of a page whose file or heading does not exist. */
export function brokenLinks(page: Page): string[] {
  return page.links.filter((link) => {
    if (/^[a-z]+:/.test(link)) return false;
    const [file, anchor] = link.split("#").map(decodeURIComponent);
    if (!file) return !page.anchors.includes(anchor ?? "");
    const path = posix.join(posix.dirname(page.path), file);
    if (path.startsWith("..") || !existsSync(join(root, path))) return true;
    return anchor !== undefined && path.endsWith(".md") && !readPage(path).anchors.includes(anchor);
  });
}
