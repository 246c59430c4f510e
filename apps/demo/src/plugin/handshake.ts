export const handshake = { cookieKey: "ONCERPC_DEMO", cookieValue: "calculator" };
export const version = 1;
