// The example application with every rule replaced by one that allows all. It shows what the rules cost.
import { models } from '../build/models.js';

const allow = () => true;

for (const { declaration } of Object.values(models)) {
  Object.assign(declaration, { view: allow, create: allow, update: allow, destroy: allow });
  for (const field of Object.values(declaration.fields ?? {})) if (field.view) field.view = allow;
}

await import('../build/main.js');
