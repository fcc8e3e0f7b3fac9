import { writeFileSync } from 'node:fs';
import { printAppSchema } from './app.ts';

writeFileSync('schema/schema.graphql', printAppSchema());
