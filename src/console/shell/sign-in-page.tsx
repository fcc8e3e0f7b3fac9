import { type GraphQLArgument, GraphQLNonNull, GraphQLString, getNamedType, isLeafType } from 'graphql';
import type { ReactNode } from 'react';
import { Navigate, useLocation } from 'react-router';
import type { InputError } from '../../client/index.ts';
import { operation } from '../api/paths.ts';
import { useCatalog } from '../api/queries.ts';
import { ApiError, request } from '../api/request.ts';
import { setSession, useSession } from '../api/session.ts';
import type { SchemaField } from '../catalog/model.ts';
import { fieldsOf, inputAt } from '../catalog/shapes.ts';
import { ArgumentsForm } from '../forms/arguments-form.tsx';
import { settings } from '../settings.ts';
import { Page } from '../ui/page.tsx';
import { Loading } from '../ui/states.tsx';

function MutationForm({ mutation }: { mutation: SchemaField }): ReactNode {
  // The credentials are the mutation's arguments, or the fields of its one input object.
  const wrapper: GraphQLArgument | undefined = mutation.args.find(({ type }) => inputAt(type));
  const parameters = wrapper ? Object.values(inputAt(wrapper.type)?.getFields() ?? {}) : mutation.args;

  async function signIn(values: Record<string, unknown>): Promise<InputError[]> {
    const path = [{ field: mutation, args: wrapper ? { [wrapper.name]: values } : values }];
    const payload = fieldsOf(mutation.type);
    const token = Object.keys(payload).find((name) => /^(access_?)?token$|^jwt$/i.test(name));
    if (!token && !isLeafType(getNamedType(mutation.type))) throw new ApiError(`${mutation.name} has no token field.`);
    const { path: errorPath, message } = fieldsOf(payload.errors?.type);
    const selection = token ? `token: ${token} ${errorPath && message ? 'errors { path message }' : ''}` : '';
    type Answer = { token?: string | null; errors?: InputError[] } | string | null;
    const answer = await request<Answer>(operation('mutation', path, selection), {});
    const result = typeof answer === 'string' ? { token: answer } : answer;
    if (result?.errors?.length) return result.errors;
    if (!result?.token) throw new ApiError('Those details were not accepted.');
    setSession({ token: result.token });
    return [];
  }

  return (
    <ArgumentsForm parameters={parameters} onSubmit={signIn}>
      <button type="submit" className="primary">
        Sign in
      </button>
    </ArgumentsForm>
  );
}

async function adoptToken(values: Record<string, unknown>): Promise<InputError[]> {
  const token = String(values.token)
    .trim()
    .replace(/^Bearer\s+/i, '');
  if (!/^[!-~]+$/.test(token)) return [{ path: ['token'], message: 'A token has no spaces or accented letters.' }];
  await request(operation('query', [], '__typename'), { token });
  setSession({ token });
  return [];
}

const tokenForm = (
  <ArgumentsForm parameters={[{ name: 'token', type: new GraphQLNonNull(GraphQLString) }]} onSubmit={adoptToken}>
    <button type="submit">Use token</button>
  </ArgumentsForm>
);

export function SignInPage(): ReactNode {
  const catalog = useCatalog();
  const from: string | undefined = useLocation().state?.from;
  if (useSession().token !== undefined) return <Navigate to={from ?? '/'} replace />;
  if (catalog.isPending) return <Loading />;
  const mutation = settings.signIn && fieldsOf(catalog.data?.schema.getMutationType())[settings.signIn];
  return (
    <div className="sign-in">
      <Page title="Sign in">
        <div className="card padded">{mutation ? <MutationForm mutation={mutation} /> : tokenForm}</div>
        {mutation && (
          <details>
            <summary>Use a token instead</summary>
            <div className="card padded">{tokenForm}</div>
          </details>
        )}
      </Page>
    </div>
  );
}
