import { printSchema } from 'graphql';
import { loadApplication } from './application.ts';

export async function printAppSchema({ dir }: { dir: string }): Promise<void> {
  const { schema } = await (await loadApplication(dir)).create();
  console.log(printSchema(schema));
}
