/** What a measurement may need from the command line. */
export interface Setting {
  /** Whether to run every case at full length. */
  full: boolean;
  /** The folder in which the main process left each workload's requests. */
  workloadFolder: string;
  /** A folder with another build of warmlist, to measure beside this one. */
  baseline: string | undefined;
}

/** The figure of each case (a row) for each contender (a column). */
export type Figures = Record<string, Record<string, number>>;

/** One table of the report, and one file in bench/results. Each of its cells is measured in a process of its own. Lower is better. */
export interface Suite {
  title: string;
  unit: string;
  /** Set for figures that do not vary from run to run. */
  isExact?: boolean;
  /** Set where waiting is part of what is measured. Elsewhere noise only adds time, so the lowest round counts. */
  takesMedian?: boolean;
  /** A contender whose times stand in another table. It gets no column, and the others are multiples of its speed. */
  relativeTo?: string;
  cases(full: boolean): string[];
  contenders(full: boolean): string[];
  /** `undefined` if the contender cannot do what the case asks. */
  measure(name: string, contender: string, setting: Setting): Promise<number | undefined>;
  /** Figures that sum the table up, by name. */
  summarize?(figures: Figures): Record<string, number>;
}
