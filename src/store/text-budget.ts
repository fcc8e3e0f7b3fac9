import { limitExceeded } from '../model/errors.ts';

/** Bounds the text that one scope reads. A long value that is joined to many rows would otherwise take all the memory. */
export class TextBudget {
  private left: number;

  constructor(private readonly limit: number) {
    this.left = limit;
  }

  /** A parser for the driver. Past the budget it keeps nothing, and `check` then fails the statement. */
  readonly take = (text: string): string => {
    this.left -= text.length;
    return this.left < 0 ? '' : text;
  };

  readonly check = <T>(rows: T): T => {
    if (this.left < 0) throw limitExceeded(`One request can read at most ${this.limit} characters from the database.`);
    return rows;
  };
}
