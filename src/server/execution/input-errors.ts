import { type ASTNode, BREAK, type DocumentNode, type GraphQLError, isValueNode, Kind, visit } from 'graphql';
import { requestError } from '../refusals.ts';

/**
 * graphql-js says what is wrong with a value but not whose value it is: "Int cannot represent 1.5". This puts the
 * field first: "input.estimate: Int cannot represent 1.5". Gives undefined for an error that is not about a value.
 */
export function nameTheField(error: GraphQLError, document: DocumentNode): GraphQLError | undefined {
  const node = error.nodes?.[0];
  if (!node || !isValueNode(node) || node.kind === Kind.VARIABLE) return undefined;
  return badInput(
    placeOf(document, (candidate) => candidate === node),
    error,
  );
}

/** The same for a variable's bad value. It is named after the first place where the query uses the variable. */
export function nameTheVariable(error: GraphQLError, document: DocumentNode): GraphQLError {
  const definition = error.nodes?.[0];
  const declared = definition?.kind === Kind.VARIABLE_DEFINITION ? definition.variable : undefined;
  const isUse = (node: ASTNode) =>
    node.kind === Kind.VARIABLE && node !== declared && node.name.value === declared?.name.value;
  return badInput(placeOf(document, isUse), error);
}

function badInput(place: string, error: GraphQLError): GraphQLError {
  // The message quotes the value, which may be as long as the body. The cause stands at its end.
  const { message } = error;
  const brief = message.length > 500 ? `${message.slice(0, 200)} … ${message.slice(-250)}` : message;
  return requestError('BAD_USER_INPUT', place ? `${place}: ${brief}` : brief, error);
}

/** The path from an argument down to the first node that matches, such as `input.tasks.create.1.title`. */
function placeOf(document: DocumentNode, matches: (node: ASTNode) => boolean): string {
  const steps: (string | number | undefined)[] = [];
  visit(document, {
    enter(node, key) {
      if (node.kind === Kind.ARGUMENT || node.kind === Kind.OBJECT_FIELD) steps.push(node.name.value);
      else steps.push(isValueNode(node) && typeof key === 'number' ? key : undefined);
      return matches(node) ? BREAK : undefined;
    },
    leave() {
      steps.pop();
    },
  });
  return steps.filter((step) => step !== undefined).join('.');
}
