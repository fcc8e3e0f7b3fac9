// SQLSTATEs for a connection that failed, a server that is stopping, starting or full, and a standby after a failover;
// then the codes of the driver and of the operating system. A QUERY_TIMEOUT that the server did not confirm never got a
// connection, or never an answer.
const outage =
  /^(08...|57P0[1-5]|53300|25006|CONNECTION_[A-Z]+|CONNECT_TIMEOUT|QUE(UE|RY)_TIMEOUT|ECONN[A-Z]+|EPIPE|ETIMEDOUT|E(HOST|NET)UNREACH|ENOTFOUND|EAI_AGAIN)$/;

type Link = Error & { code?: unknown; severity?: unknown };

/** An error and its causes, outermost first. Drizzle wraps the driver's error, which may wrap another. */
function chainOf(error: unknown, depth = 0): Link[] {
  return error instanceof Error && depth < 5 ? [error, ...chainOf(error.cause, depth + 1)] : [];
}

/** Tells a database that cannot be reached, and a statement that ran out of time, from a bug. */
export function databaseFault(error: unknown): 'outage' | 'timeout' | undefined {
  const chain = chainOf(error);
  if (chain.some(({ code, severity }) => code === '57014' && severity !== undefined)) return 'timeout';
  return chain.some(({ code }) => outage.test(String(code))) ? 'outage' : undefined;
}
