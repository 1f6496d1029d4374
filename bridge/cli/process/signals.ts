const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Resolves on the first request to stop. Later ones are ignored, since npx and a terminal may each send one. */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of SIGNALS) process.on(signal, () => resolve());
    if (process.channel) process.once('disconnect', resolve);
    // npx runs us under a shell that dies of a signal without passing it on.
    if (process.env.npm_command === 'exec') {
      const parent = process.ppid;
      setInterval(() => process.ppid !== parent && resolve(), 200).unref();
    }
  });
}
