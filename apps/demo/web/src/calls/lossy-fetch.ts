/**
 * A fetch for unary gRPC-web calls that can lose a reply. The request always goes out, and the
 * server's whole answer is in before `keep` decides, so whatever the server did stays done.
 * `keep` gets the reply's encoded message, or nothing if the server answered with an error.
 */
export function lossyFetch(keep: (message: Uint8Array | undefined) => boolean) {
  return async (url: string, init: RequestInit): Promise<Response> => {
    const response = await fetch(url, init);
    // gRPC-web always answers 200. Anything else is a proxy speaking for an absent server.
    if (!response.ok) return response;
    const body = await response.arrayBuffer();
    if (!keep(messageIn(body))) throw new TypeError("the reply was lost");
    return new Response(body, { headers: response.headers });
  };
}

/** A message is a zero byte, a length of four bytes, and that many bytes. Trailers start with 128. */
function messageIn(body: ArrayBuffer): Uint8Array | undefined {
  const view = new DataView(body);
  if (body.byteLength < 5 || view.getUint8(0) !== 0) return undefined;
  return new Uint8Array(body, 5, view.getUint32(1));
}
