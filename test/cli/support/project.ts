import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, vi } from 'vitest';
import { build as buildParts } from '../../../scripts/steps/build.js';
import { exclusively } from '../../../scripts/steps/shell.js';
import { clientOf } from '../../server/support/client.ts';
import { temporaryFolder } from '../../server/support/processes.ts';
import { runHosted } from './hosted.ts';

export const root = fileURLToPath(new URL('../../..', import.meta.url));

/** The tests run the command as users do, from dist. */
export const build = () => exclusively(() => buildParts({ console: false }));

const patience = { timeout: 50_000, interval: 100 };

/** Runs programs in a folder, with none of the developer's own settings. They end with the test. */
export function workIn(folder, settings = {}) {
  const blank = { NODE_ENV: '', DATABASE_URL: '', DATA_DIR: '', HOST: '', PORT: '0', NO_COLOR: '1' };
  const project = {
    folder,
    env: { ...process.env, ...blank, ...settings },
    has: (path) => existsSync(join(folder, path)),
    read: (path) => readFileSync(join(folder, path), 'utf8'),
    write(files) {
      for (const [path, text] of Object.entries(files)) {
        mkdirSync(dirname(join(folder, path)), { recursive: true });
        writeFileSync(join(folder, path), text);
      }
    },
    edit(path, from, to) {
      expect(project.read(path)).toContain(from);
      project.write({ [path]: project.read(path).replace(from, () => to) });
    },
    /** Every file of the project's own, with its text. */
    files(under = '.') {
      const entries = readdirSync(join(folder, under), { withFileTypes: true });
      return Object.assign(
        {},
        ...entries
          .filter(({ name }) => name !== 'node_modules')
          .map((entry) => {
            const path = join(under, entry.name);
            return entry.isDirectory() ? project.files(path) : { [path]: project.read(path) };
          }),
      );
    },
    start(command, args, env = {}) {
      const child = spawn(command, args, {
        cwd: folder,
        env: { ...project.env, ...env },
        stdio: ['ignore', 'pipe', 'pipe'],
      });
      const running = { stdout: '', stderr: '' };
      for (const name of ['stdout', 'stderr']) {
        child[name].setEncoding('utf8').on('data', (text) => {
          running[name] += text;
        });
      }
      const exited = once(child, 'close').then(([code]) => ({ code, stdout: running.stdout, stderr: running.stderr }));
      const stop = () => {
        child.kill();
        return exited;
      };
      onTestFinished(stop);
      /** A client of the server, once it has printed its address for the nth time. */
      const listening = (nth = 1) =>
        vi.waitFor(() => {
          const url = [...running.stdout.matchAll(/(http:\S+)\/console/g)][nth - 1]?.[1];
          if (!url) throw new Error(`The server has not started:\n${running.stdout}${running.stderr}`);
          const client = clientOf(url);
          const as = (subject, query) =>
            client.ask(query, { headers: subject ? { 'x-fieldwarden-user': subject } : {} });
          return { ...client, as };
        }, patience);
      const printed = (text) => vi.waitFor(() => expect(running.stdout + running.stderr).toContain(text), patience);
      return { exited, stop, listening, printed };
    },
    /** Runs a program that must succeed, and gives its standard output. */
    async must(command, ...args) {
      const { code, stdout, stderr } = await project.start(command, args).exited;
      expect(code, stdout + stderr).toBe(0);
      return stdout;
    },
  };
  return project;
}

const command = join(root, 'dist/cli/main.js');

/** The `fieldwarden` command and the tools of this checkout, run in a folder. */
export function withCommand(project, isShared = false) {
  const tool = (path, ...args) => project.must(process.execPath, join(root, 'node_modules', path), ...args);
  // A command that opens a database, or starts processes of its own, gets a process to itself.
  const finish = (args) =>
    (isShared || args.includes('--no-install')) && ['init', 'generate', 'print-schema', 'explain'].includes(args[0])
      ? runHosted(project, args)
      : project.launch(args).exited;
  return Object.assign(project, {
    launch: (args, env) => project.start(process.execPath, [command, ...args], env),
    async run(...args) {
      const { code, stdout, stderr } = await finish(args);
      expect(code, stdout + stderr).toBe(0);
      return stdout;
    },
    /** Runs the command where it must fail, and gives its standard error. */
    async refuse(...args) {
      const { code, stdout, stderr } = await finish(args);
      expect(code, stdout + stderr).toBe(1);
      expect(stderr).not.toMatch(/dist[\\/]cli/);
      return stderr;
    },
    typeCheck: () => tool('typescript/bin/tsc'),
    drizzleKit: (...args) => tool('drizzle-kit/bin.cjs', ...args),
  });
}

/** An npm project in a temporary folder, which finds Fieldwarden and every other package in this checkout. */
export function newProject(files = {}, settings = {}) {
  const parent = temporaryFolder();
  const folder = join(parent, 'project');
  mkdirSync(join(folder, 'node_modules'), { recursive: true });
  symlinkSync(join(root, 'node_modules'), join(parent, 'node_modules'), 'junction');
  symlinkSync(root, join(folder, 'node_modules', 'fieldwarden'), 'junction');
  const project = withCommand(workIn(folder, settings), Object.keys(settings).length === 0);
  project.write({ 'package.json': '{ "name": "project", "type": "module" }\n', ...files });
  return project;
}

/** A file of Drizzle tables, where `pg` is drizzle-orm/pg-core. */
export const tablesFile = (body) => `import * as pg from 'drizzle-orm/pg-core';\n${body}\n`;
