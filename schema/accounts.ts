import { and, eq } from 'drizzle-orm';
import { FieldwardenError, type InputError } from 'fieldwarden';
import type { createBuilder } from 'fieldwarden/graphql';
import type { TokenSigner } from 'fieldwarden/server';
import type { Tracker } from './app.ts';
import { limitAttempts } from './attempts.ts';
import { hashPassword, passwordMatches } from './passwords.ts';
import { users } from './tables.ts';

type Builder = ReturnType<typeof createBuilder<Tracker>>['builder'];

interface Outcome {
  token?: string;
  errors: readonly InputError[];
}

function checkPassword(password: string, argument: string): InputError[] {
  if (password.length >= 8 && password.length <= 1000) return [];
  return [{ path: [argument], code: 'INVALID', message: 'A password needs from 8 to 1,000 characters.' }];
}

const wrong = (argument: string, message: string): Outcome => ({
  errors: [{ path: [argument], code: 'INVALID_CREDENTIALS', message }],
});

/** Hand-written mutations beside the generated ones. No rule lets a user near `passwordHash`, so these go around the rules. */
export function addAccounts(builder: Builder, warden: Tracker, signToken: TokenSigner): void {
  const { db } = warden;
  const attempt = limitAttempts(db);
  const signedIn = async (id: number): Promise<Outcome> => ({ token: await signToken(String(id)), errors: [] });

  const AccountError = builder.objectRef<InputError>('AccountError').implement({
    description: 'A mistake in signing up, signing in or changing a password.',
    fields: (t) => ({
      path: t.exposeStringList('path', { nullable: false, description: 'The argument that has it.' }),
      code: t.exposeString('code', { nullable: false, description: 'Its kind, such as INVALID_CREDENTIALS.' }),
      message: t.exposeString('message', { nullable: false, description: 'What is wrong, in words for the user.' }),
    }),
  });
  const AccountPayload = builder.objectRef<Outcome>('AccountPayload').implement({
    description: 'The outcome of signing up, signing in or changing a password.',
    fields: (t) => ({
      token: t.exposeString('token', { description: 'For the header `Authorization: Bearer …`. Null on errors.' }),
      errors: t.expose('errors', { type: [AccountError], nullable: false, description: 'The mistakes, if any.' }),
    }),
  });

  builder.mutationFields((t) => {
    const text = (description: string) => t.arg.string({ required: true, description });
    return {
      signUp: t.field({
        type: AccountPayload,
        description: 'Creates an ordinary user, and signs them in.',
        args: {
          name: text('The name that others see.'),
          email: text('An address that no other user has.'),
          password: text('At least 8 characters.'),
        },
        async resolve(_, { name, email, password }) {
          const weak = checkPassword(password, 'password');
          const passwordHash = weak.length > 0 ? null : await hashPassword(password);
          const { record, errors } = await warden.asSystem(async () => {
            const user = await warden.User.build();
            // With a weak password, a dry run still finds the other mistakes.
            return Object.assign(user, { name, email, passwordHash }).trySave({ dryRun: weak.length > 0 });
          });
          return record && weak.length === 0 ? signedIn(record.id) : { errors: [...errors, ...weak] };
        },
      }),

      signIn: t.field({
        type: AccountPayload,
        description: 'Gives a token. After ten wrong passwords in 15 minutes, the account answers LIMIT_EXCEEDED.',
        args: { email: text("The user's address, in any letter case."), password: text("The user's password.") },
        async resolve(_, args) {
          const email = args.email.trim().toLowerCase();
          // PostgreSQL refuses to compare with a NUL, and no address has one.
          const [user] = email.includes('\0') ? [] : await db.select().from(users).where(eq(users.email, email));
          const correct = await attempt(`email ${email}`, () => passwordMatches(args.password, user?.passwordHash));
          return user && correct ? signedIn(user.id) : wrong('password', 'The email or the password is wrong.');
        },
      }),

      changePassword: t.field({
        type: AccountPayload,
        description: "Replaces the acting user's password. Tokens already given out last until they expire.",
        args: { currentPassword: text('The password now.'), newPassword: text('At least 8 characters.') },
        async resolve(_, { currentPassword, newPassword }, { user }) {
          if (user.guest) throw new FieldwardenError('FORBIDDEN', 'Sign in to change your password.');
          const errors = checkPassword(newPassword, 'newPassword');
          if (errors.length > 0) return { errors };

          // Counted by id, since a user can change their address between guesses.
          const changed = await attempt(`user ${user.id}`, async () => {
            if (!(await passwordMatches(currentPassword, user.passwordHash))) return false;
            const rows = await db
              .update(users)
              .set({ passwordHash: await hashPassword(newPassword) })
              .where(and(eq(users.id, user.id), eq(users.passwordHash, user.passwordHash ?? '')))
              .returning({ id: users.id });
            return rows.length > 0;
          });
          return changed ? signedIn(user.id) : wrong('currentPassword', 'This is not your password.');
        },
      }),
    };
  });
}
