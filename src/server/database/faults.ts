// SQLSTATEs for a connection that failed, a server that is stopping, starting or full, and a standby after a failover;
// then the codes of the driver and of the operating system.
const outage =
  /^(08...|57P0[1-5]|53300|25006|CONNECTION_[A-Z]+|CONNECT_TIMEOUT|QUEUE_TIMEOUT|CANCEL_UNANSWERED|ECONN[A-Z]+|EPIPE|ETIMEDOUT|E(HOST|NET)UNREACH|ENOTFOUND|EAI_AGAIN)$/;

/** The codes of an error and its causes, outermost first. Drizzle wraps the driver's error, which may wrap another. */
export function codesOf(error: unknown): string[] {
  const codes: string[] = [];
  for (let depth = 0, link = error; link instanceof Error && depth < 5; link = link.cause, depth++) {
    if ('code' in link && typeof link.code === 'string') codes.push(link.code);
  }
  return codes;
}

/** Tells a database that cannot be reached, and a statement that ran out of time, from a bug. */
export function databaseFault(error: unknown): 'outage' | 'timeout' | undefined {
  const codes = codesOf(error);
  if (codes.some((code) => outage.test(code))) return 'outage';
  if (codes.includes('QUERY_TIMEOUT') || codes.includes('57014')) return 'timeout';
  return undefined;
}
