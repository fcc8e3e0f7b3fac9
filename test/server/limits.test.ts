import { getIntrospectionQuery, versionInfo } from 'graphql';
import { afterAll, describe, expect, test } from 'vitest';
import { onPostgres } from '../support/database.ts';
import { administrator, json, owner } from './support/client.ts';
import { createExample } from './support/example.ts';
import { demoDatabase, startServer } from './support/processes.ts';

const times = (count, each) => Array.from({ length: count }, (_, i) => each(i));
const nested = (levels, open, core, close) => open.repeat(levels) + core + close.repeat(levels);
const tasksOf = (count, more = {}) => ({ create: times(count, (i) => ({ title: `Task ${i}`, ...more })) });
const createProject = 'mutation ($input: ProjectCreateInput!) { createProject(input: $input) { project { id } } }';
const filtered = 'query ($where: TaskWhere) { tasks(where: $where) { totalCount } }';

describe('each limit can be set, and allows what is within it', async () => {
  const example = await createExample();
  afterAll(() => example.close());

  const aliases = (count) => `{ ${times(count, (i) => `a${i}: __typename`).join(' ')} }`;
  const anyOf = (count) => ({ where: { or: times(count, (i) => ({ estimate: { eq: i } })) } });
  const project = (count) => ({ input: { name: 'Limits', tasks: tasksOf(count) } });

  test.each([
    ['bodySize', { limits: { bodySize: 100 } }, ['{ __typename }'], [`{ __typename } #${'x'.repeat(100)}`]],
    ['tokens', { limits: { tokens: 6 } }, ['{ me { id } }'], ['{ me { id name } }']],
    ['depth', { limits: { depth: 2 } }, ['{ me { ... on User { id } } }'], ['{ me { group { id } } }']],
    ['aliases', { limits: { aliases: 3 } }, [aliases(3)], [aliases(4)]],
    [
      'fields',
      { limits: { fields: 3 } },
      ['{ me { id name } }'],
      ['{ me { ...F ...F } } fragment F on User { id name }'],
    ],
    [
      'inputDepth',
      { limits: { inputDepth: 2 } },
      [filtered, { where: { title: { eq: '' } } }],
      [filtered, { where: { not: { title: { eq: '' } } } }],
    ],
    [
      'inputDepth, in a literal',
      { limits: { inputDepth: 2 } },
      ['{ tasks(where: { title: { eq: "" } }) { totalCount } }'],
      ['{ tasks(where: { not: { title: { eq: "" } } }) { totalCount } }'],
    ],
    ['answerSize', { limits: { answerSize: 100 } }, ['{ me { name } }'], ['{ tasks { nodes { title } } }']],
    [
      'pageSize',
      { warden: { limits: { pageSize: 5, defaultPageSize: 5 } } },
      ['{ tasks(first: 5) { nodes { id } } }'],
      ['{ tasks(first: 6) { nodes { id } } }'],
    ],
    [
      'readSize',
      { warden: { limits: { readSize: 100 } } },
      ['{ task(id: 1) { title } }'],
      ['{ tasks { nodes { title } } }'],
    ],
    ['filterSize', { warden: { limits: { filterSize: 10 } } }, [filtered, anyOf(2)], [filtered, anyOf(11)]],
    ['writeRows', { warden: { limits: { writeRows: 3 } } }, [createProject, project(2)], [createProject, project(3)]],
    [
      'records',
      { warden: { limits: { records: 6 } } },
      ['{ tasks(first: 3) { nodes { project { id } } } }'],
      ['{ tasks(first: 4) { nodes { project { id } } } }'],
    ],
  ])('%s', async (_, options, within, beyond) => {
    const api = await example.serve(options);
    const ask = ([query, variables]) => api.ask(query, { as: owner, variables });
    // The second round takes the compiled path.
    for (let round = 0; round < 2; round++) {
      expect((await ask(within)).errors).toBeUndefined();
      expect((await ask(beyond)).errors).toMatchObject([{ extensions: { code: 'LIMIT_EXCEEDED' } }]);
    }
  });

  test('a body of unknown length is counted as it arrives', async () => {
    const api = await example.serve({ limits: { bodySize: 1000 } });
    const body = ReadableStream.from(times(200, () => Buffer.alloc(10_000, ' ')));
    expect(await api.send({ headers: json, body, duplex: 'half' })).toMatchObject({
      status: 413,
      code: 'LIMIT_EXCEEDED',
    });
  });

  test('the fullest introspection query passes the defaults', async () => {
    const api = await example.serve();
    const everything = { specifiedByUrl: true, directiveIsRepeatable: true, inputValueDeprecation: true, oneOf: true };
    const { data, errors } = await api.ask(getIntrospectionQuery(everything));
    expect(errors).toBeUndefined();
    expect(data.__schema.types.map(({ name }) => name)).toContain('Task');
  });

  test('a limit that is unknown or not positive stops start-up', () => {
    expect(() => example.build({ limits: { dept: 3 } })).toThrow('"dept"');
    expect(() => example.build({ limits: { depth: Number.NaN } })).toThrow('"depth"');
  });
});

test('under a 512 MB heap, the default limits refuse each excess and the server goes on', {
  timeout: 300_000,
}, async () => {
  const api = await startServer({ ...(await demoDatabase()), NODE_OPTIONS: '--max-old-space-size=512' });
  const ask = (query, variables) => api.ask(query, { as: administrator, variables });
  // PGlite hands over its rows only once it has them all, too late for the limit on text to save the heap.
  const input = { name: 'Large', description: 'x'.repeat(onPostgres ? 900_000 : 60_000), tasks: tasksOf(900) };
  const { id } = (await ask(createProject, { input })).data.createProject.project;

  const around = (inner) => `{ project(id: ${id}) { tasks(first: 1000) { nodes { project { ${inner} } } } } }`;
  const doubling = times(60, (i) => `fragment F${i + 1} on Query { ...F${i} ...F${i} }`).join(' ');
  const chain = times(1000, (i) => `fragment F${i + 1} on Query { ...F${i} }`).join(' ');
  const excesses = {
    body: [`{ __typename } #${'x'.repeat(20_000_000)}`],
    tokens: [`{ ${'__typename '.repeat(50_000)} }`],
    depth: [`{ task(id: 1) { ${nested(20, 'project { tasks { nodes { ', 'id', ' } } }')} } }`],
    'depth beyond the stack': [nested(3300, '{ a ', '', '}')],
    'lists beyond the stack': [`{ tasks(where: ${nested(4900, '[', '', ']')}) { totalCount } }`],
    aliases: [`{ ${times(500, (i) => `a${i}: tasks { totalCount }`).join(' ')} }`],
    'fragments that double': [`{ ...F60 } fragment F0 on Query { __typename } ${doubling}`],
    'one field, again and again': [`{ ${'task(id: 1) { id } '.repeat(990)} }`],
    page: ['{ tasks(first: 1001) { nodes { id } } }'],
    'a wide filter': [filtered, { where: { or: times(20_000, (i) => ({ estimate: { eq: i } })) } }],
    'a deep filter': [filtered, { where: JSON.parse(nested(1000, '{"not":', '{}', '}')) }],
    rows: [createProject, { input: { name: 'Larger', tasks: tasksOf(20_000) } }],
    records: [around('tasks(first: 1000) { nodes { id title canEdit { title } project { tasks { nodes { id } } } } }')],
    'one long text, repeated': [around('description')],
  };
  for (const [name, request] of Object.entries(excesses)) {
    for (let round = 0; round < 2; round++) {
      const { code, text } = await ask(...request).catch((error) => ({ text: `${error} ${api.output}` }));
      expect(code, `${name}: ${text.slice(0, 1000)}`).toBe('LIMIT_EXCEEDED');
    }
  }

  // This is within the limits. It is refused by the versions of graphql-js to which checking it would be costly.
  for (let round = 0; round < 2; round++) {
    const chained = await ask(`{ ...F1000 } fragment F0 on Query { ${'__typename '.repeat(1500)} } ${chain}`);
    expect(['LIMIT_EXCEEDED', ...(versionInfo.major > 16 ? ['Query'] : [])]).toContain(
      chained.code ?? chained.data.__typename,
    );
  }

  const nearly = await ask(
    around('tasks(first: 100) { nodes { id title status canDelete canEdit { title status } } }'),
  );
  expect(nearly.errors).toBeUndefined();
  expect(nearly.data.project.tasks.nodes.flatMap(({ project }) => project.tasks.nodes)).toHaveLength(90_000);
  expect((await ask('{ projects(where: { name: { eq: "Larger" } }) { totalCount } }')).data.projects.totalCount).toBe(
    0,
  );
});
