import { readFileSync } from 'node:fs';
import { bodyOf, clientOf, send } from '../load.mjs';
import { start } from '../servers.mjs';
import { workloads } from '../workloads.mjs';

const REQUESTS = 100_000;
const SAMPLES = 10;
const USERS = 200;
const TASK_FIELDS = [
  'title',
  'status',
  'estimate',
  'dueOn',
  'overdue',
  'canDelete',
  'project { name }',
  'assignee { email }',
];

/** Each text differs from all the others, and most need a statement of another shape. */
function distinctQuery(index) {
  const fields = TASK_FIELDS.filter((_, bit) => index & (1 << bit));
  return JSON.stringify({
    query: `query q${index} { tasks(first: ${1 + (index >> 8)}) { nodes { id ${fields.join(' ')} } } }`,
  });
}

function megabytes(pid, name) {
  const kilobytes = new RegExp(`${name}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1];
  return Math.round(kilobytes / 1024);
}

/** Resident memory over a mix of all workloads and 10,000 distinct texts, each sent twice. */
export async function memory(newDatabase) {
  const DATABASE_URL = newDatabase();
  const server = await start('fieldwarden', { DATABASE_URL });
  const clients = [];
  for (let id = 100; clients.length < USERS; id++) clients.push(await clientOf(server, DATABASE_URL, id));
  const names = Object.keys(workloads);
  let sent = 0;
  const next = () => {
    const index = sent++;
    const client = clients[(index * 7 + (index >> 5)) % USERS];
    const isDistinct = index % 10 < 2;
    const body = isDistinct
      ? distinctQuery(Math.floor(index / 10))
      : bodyOf(client, names[Math.floor(index / 10) % names.length], index);
    return { headers: client.headers, body };
  };
  const table = {};
  for (let sample = 1; sample <= SAMPLES; sample++) {
    await send(server.url, { amount: REQUESTS / SAMPLES }, next);
    table[`${(sample * REQUESTS) / SAMPLES} requests`] = {
      'resident MB': megabytes(server.pid, 'VmRSS'),
      'peak MB': megabytes(server.pid, 'VmHWM'),
    };
  }
  return table;
}
