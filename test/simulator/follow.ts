import { TraceError, type ReadTraceConfig, type Trace } from 'warmlist/simulator';
import { read } from './support';

const WORD = String.raw`(?:'[^']*'|\\'|[\w@,-]|\.(?=\w))+`;
const FLAG = new RegExp(String.raw`--(no-header|writes)|--([a-z-]+) (${WORD})`, 'g');
const FIRST_ADVICE = new RegExp(String.raw`pass ((?:(?:${FLAG.source}) ?)+)`);

/** The first flags that a message says to pass, as a shell would split them. */
export function adviceIn(message: string): ReadTraceConfig {
  const [, flags] = FIRST_ADVICE.exec(message);
  const options = [...flags.matchAll(FLAG)].map(([, alone, name, word]) =>
    alone === undefined
      ? [name, word.replace(/'([^']*)'|\\(')/g, '$1$2')]
      : [alone.replace('no-', ''), !alone.startsWith('no-')],
  );
  return Object.fromEntries(options);
}

/** Reads as a user does who follows one refusal or warning. `message` is that one, if there was any. */
export async function followed(
  content: string | Buffer,
  options: ReadTraceConfig = {},
): Promise<{ trace: Trace; message?: string }> {
  const first = await read(content, options).catch((error) => error);
  if (first instanceof Error && !(first instanceof TraceError)) throw first;
  const message = first instanceof TraceError ? first.message : first.sources[0].warnings[0];
  if (message === undefined) return { trace: first };
  return { trace: await read(content, { ...options, ...adviceIn(message) }), message };
}
