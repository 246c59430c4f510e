/**
 * An environment variable that the host sets and the plugin checks. It tells a plugin that it was
 * started by its own kind of host, and is no secret.
 */
export interface Handshake {
  cookieKey: string;
  cookieValue: string;
}

export function checkCookie(handshake: Handshake | undefined): void {
  if (typeof handshake?.cookieKey !== "string" || !/^[^=\0]+$/.test(handshake.cookieKey)) {
    throw new TypeError("handshake.cookieKey must be the name of an environment variable");
  }
  if (typeof handshake.cookieValue !== "string" || !/^[^\0]+$/.test(handshake.cookieValue)) {
    throw new TypeError("handshake.cookieValue must be a string that is not empty");
  }
}
