/** Many objects of one shape, kept by field. A field that is the same in all of them takes no memory. */
export class Rows<Row extends object> {
  length = 0;
  private first: Row = undefined!;
  private readonly columns: { [Name in keyof Row]?: Row[Name][] } = {};

  push(row: Row): void {
    const { columns } = this;
    const first = (this.first ??= row);
    for (const name in row)
      if (columns[name] !== undefined || !Object.is(row[name], first[name]))
        (columns[name] ??= Array.from({ length: this.length }, () => first[name])).push(row[name]);
    this.length++;
  }

  /** A new object, equal to the one that was pushed. */
  at(index: number): Row {
    const row = { ...this.first };
    for (const name in this.columns) row[name] = this.columns[name]![index];
    return row;
  }

  /** A number for each row. They are kept off the heap. */
  numbers(of: (row: Row, index: number) => number): Float64Array {
    return new Float64Array(this.length).map((_, index) => of(this.at(index), index));
  }
}
