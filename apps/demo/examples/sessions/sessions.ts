import { randomUUID } from "node:crypto";

/** Tokens that expire after `idleMs` without use. */
export function createSessions(idleMs: number, now = Date.now) {
  const sessions = new Map<string, { user: string; usedAt: number }>();
  const isExpired = ({ usedAt }: { usedAt: number }) => now() - usedAt >= idleMs;

  function sweep() {
    for (const [token, session] of sessions) if (isExpired(session)) sessions.delete(token);
  }
  const timer = setInterval(sweep, idleMs);

  return {
    start(user: string): string {
      const token = randomUUID();
      sessions.set(token, { user, usedAt: now() });
      return token;
    },
    /** Gives the token's user, and slides its expiry. */
    use(token: string): string | undefined {
      const session = sessions.get(token);
      if (!session || isExpired(session)) return undefined;
      session.usedAt = now();
      return session.user;
    },
    count: () => sessions.size,
    sweep,
    close: () => clearInterval(timer),
  };
}
