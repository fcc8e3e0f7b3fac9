type IsAny<T> = 0 extends 1 & T ? true : false;

type Same<A, B> = IsAny<A> extends true ? false : [A] extends [B] ? ([B] extends [A] ? true : false) : false;

/** `is<string>()(value)` compiles only if the value's type is exactly that, and not `any`. */
export declare function is<Expected>(): <Actual>(
  value: Actual,
  ...mismatch: Same<Actual, Expected> extends true ? [] : [never]
) => true;
