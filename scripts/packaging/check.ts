let failures = 0;

export function failureCount(): number {
  return failures;
}

export function reportFailure(title: string, error: Error): void {
  failures++;
  console.log(`FAIL  ${title}\n${error.message.trim().replace(/^/gm, '      ')}`);
}

/** Prints a line for one check, with any detail that it returns. A failure does not stop the other checks. */
export async function check(title: string, verify: () => Promise<string | void>): Promise<void> {
  try {
    const detail = await verify();
    console.log(`ok    ${title}${detail ? `: ${detail}` : ''}`);
  } catch (error) {
    reportFailure(title, error as Error);
  }
}
