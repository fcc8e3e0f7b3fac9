import { integer, pgTable } from 'drizzle-orm/pg-core';
import { belongsTo, defineModels, hasMany } from 'fieldwarden';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { onPostgres } from '../support/database.ts';
import { administrator, designer, member, outsider, owner } from './support/client.ts';
import { createExample, serveModels } from './support/example.ts';
import { hold, waiting } from './support/locks.ts';
import { connect } from './support/processes.ts';

const example = await createExample();
const api = await example.serve();
afterAll(() => example.close());

const outcomes = ({ data, errors = [] }) =>
  Object.keys(data).map((name) => errors.find(({ path }) => path[0] === name)?.extensions.code ?? 'done');

describe.runIf(onPostgres)(
  "a write that waits for a row's lock is judged on what the other transaction committed",
  () => {
    async function race(statement, mutation, as) {
      const sql = connect(example.url);
      const other = await hold(sql, statement);
      const answer = api.ask(`mutation { ${mutation} { errors { code } } }`, { as });
      await waiting(sql);
      await other.commit();
      return outcomes(await answer)[0];
    }

    test('a project that changes hands meanwhile', async () => {
      const handTo = ({ id }) => `update projects set owner_id = ${id} where id = 1`;
      const setBudget = (budget) => `updateProject(id: 1, input: { budget: "${budget}" })`;
      expect(await race(handTo(designer), setBudget('1.00'), owner)).toBe('FORBIDDEN');
      expect(await example.query('select budget from projects where id = 1')).toEqual([{ budget: '48000.00' }]);
      expect(await race(handTo(owner), setBudget('2.00'), owner)).toBe('done');
    });

    test('a task that moves out of sight meanwhile', async () => {
      const move = 'update tasks set project_id = 4 where id = 10';
      expect(await race(move, 'updateTask(id: 10, input: { title: "Late" })', member)).toBe('NOT_FOUND');
    });

    test('a task that is deleted meanwhile', async () => {
      const remove = 'delete from tasks where id = 9';
      expect(await race(remove, 'updateTask(id: 9, input: { title: "Late" })', member)).toBe('NOT_FOUND');
    });

    test('a membership that ends in the transaction that held the task', async () => {
      const revoke = `select from tasks where id = 5 for update; delete from memberships where project_id = 1 and user_id = ${designer.id}`;
      expect(await race(revoke, 'updateTask(id: 5, input: { title: "Late" })', designer)).toBe('FORBIDDEN');
    });
  },
);

describe('a deadlock', () => {
  const comment = (body) =>
    `mutation { createComment(input: { body: "${body}", task: { connect: 1 } }) { comment { body } } }`;

  /** Makes PostgreSQL report a deadlock for the next `count` comments. A sequence is not rolled back, so it counts tries. */
  async function failNext(count) {
    await example.query(`
      create sequence tries;
      create function deadlock() returns trigger language plpgsql as $$ begin
        if nextval('tries') <= ${count} then raise deadlock_detected; end if;
        return new;
      end $$;
      create trigger deadlock after insert on comments for each row execute function deadlock()`);
    onTestFinished(() => example.query('drop function deadlock cascade; drop sequence tries'));
    return async () => Number((await example.query('select last_value from tries'))[0].last_value);
  }

  test('is retried, and the write is saved once', async () => {
    const tries = await failNext(2);
    expect((await api.ask(comment('Third time'), { as: owner })).data.createComment.comment.body).toBe('Third time');
    expect(await tries()).toBe(3);
    expect(await example.query("select from comments where body = 'Third time'")).toHaveLength(1);
  });

  test('that keeps coming back ends as CONFLICT after a bounded number of tries', async () => {
    const tries = await failNext(1000);
    expect((await api.ask(comment('Never'), { as: owner })).code).toBe('CONFLICT');
    expect(await tries()).toBeLessThan(20);
  });

  test.runIf(onPostgres)('with a real transaction is survived', async () => {
    const sql = connect(example.url);
    const other = await hold(sql, "set local deadlock_timeout = '10s'; select from tasks where id = 2 for update");
    const answer = api.ask(
      'mutation { updateProject(id: 1, input: { name: "Both", tasks: { update: [{ id: 2, input: { estimate: 99 } }] } }) { errors { code } } }',
      { as: owner },
    );
    await waiting(sql);
    // PostgreSQL ends whichever notices first. That is the mutation, unless this machine is very slow.
    await other.run('select from projects where id = 1 for update').catch(() => {});
    await other.commit();
    expect(outcomes(await answer)).toEqual(['done']);
    expect(await example.query('select estimate from tasks where id = 2')).toEqual([{ estimate: 99 }]);
  });
});

describe.runIf(onPostgres)('two co-owners who remove each other at once', () => {
  const people = pgTable('people', { id: integer().primaryKey() });
  const teams = pgTable('teams', { id: integer().primaryKey() });
  const seats = pgTable('seats', {
    id: integer().primaryKey(),
    teamId: integer('team_id')
      .notNull()
      .references(() => teams.id),
    personId: integer('person_id')
      .notNull()
      .references(() => people.id),
  });
  const model = defineModels({
    tables: { Person: people, Team: teams, Seat: seats },
    associations: { Team: { seats: hasMany('Seat') }, Seat: { team: belongsTo('Team'), person: belongsTo('Person') } },
    users: 'Person',
  });
  const view = () => true;
  const models = [
    model('Person', { view }),
    model('Team', { view }),
    model('Seat', { view, destroy: (seat, user) => seat.team.seats.some((other) => other.personIs(user)) }),
  ];

  async function removeEachOther(serializable) {
    const { database, ...client } = await serveModels({ people, teams, seats }, models, { serializable });
    // The trigger stops each delete after its check, until both have been checked.
    await database.query(`
      insert into people values (1), (2); insert into teams values (1); insert into seats values (1, 1, 1), (2, 1, 2);
      create function pause() returns trigger language plpgsql as $$ begin
        perform pg_advisory_xact_lock_shared(1); return old;
      end $$;
      create trigger pause before delete on seats for each row execute function pause()`);

    const sql = connect(database.url);
    const gate = await hold(sql, 'select pg_advisory_xact_lock(1)');
    const answers = [1, 2].map((id) => client.ask(`mutation { deleteSeat(id: ${3 - id}) { id } }`, { as: { id } }));
    await waiting(sql, 2);
    await gate.commit();
    return {
      outcomes: (await Promise.all(answers)).flatMap(outcomes).sort(),
      left: (await sql`select from seats`).length,
    };
  }

  test('can both succeed by default, as only the rows that are written are locked', async () => {
    expect(await removeEachOther(false)).toEqual({ outcomes: ['done', 'done'], left: 0 });
  });

  test('cannot when transactions are serializable: the second is retried, and denied', async () => {
    expect(await removeEachOther(true)).toEqual({ outcomes: ['FORBIDDEN', 'done'], left: 1 });
  });
});

describe('a later mutation in one request is judged on fresh data', () => {
  test('a member who leaves a project cannot then edit its task', async () => {
    const { data } = await api.ask('{ memberships(where: { project: { id: { eq: 2 } } }) { nodes { id } } }', {
      as: member,
    });
    const answer = await api.ask(
      `mutation ($id: ID!) {
        before: updateTask(id: 7, input: { estimate: 1 }) { task { canEdit { title } project { name } } }
        leave: deleteMembership(id: $id) { id }
        after: updateTask(id: 7, input: { estimate: 2 }) { task { id } } }`,
      { as: member, variables: { id: data.memberships.nodes[0].id } },
    );
    expect(outcomes(answer)).toEqual(['done', 'done', 'NOT_FOUND']);
  });

  test("an administrator who steps down has an ordinary user's rights at once", async () => {
    await example.query(`update users set administrator = true where id = ${outsider.id}`);
    const answer = await api.ask(
      `mutation {
        before: createGroup(input: { name: "Before" }) { group { canDelete } }
        stepDown: updateUser(id: ${outsider.id}, input: { administrator: false }) { user { canDelete } }
        after: createGroup(input: { name: "After" }) { group { id } } }`,
      { as: outsider },
    );
    expect(outcomes(answer)).toEqual(['done', 'done', 'FORBIDDEN']);
    expect(answer.data).toMatchObject({
      before: { group: { canDelete: true } },
      stepDown: { user: { canDelete: false } },
    });
  });

  test('an administrator who deletes their own account can do nothing more', async () => {
    const created = await api.ask(
      'mutation { createUser(input: { name: "Brief", email: "brief@example.test", administrator: true }) { user { id } } }',
      { as: administrator },
    );
    const brief = created.data.createUser.user;
    const answer = await api.ask(
      `mutation { deleteUser(id: ${brief.id}) { id } createGroup(input: { name: "Ghosts" }) { group { id } } }`,
      { as: brief },
    );
    expect(outcomes(answer)).toEqual(['done', expect.stringMatching(/FORBIDDEN|UNAUTHENTICATED/)]);
    expect(await example.query("select from groups where name = 'Ghosts'")).toHaveLength(0);
  });
});
