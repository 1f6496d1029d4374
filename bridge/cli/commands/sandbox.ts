import { stopRequested } from '../process/signals.js';
import { startSandbox } from '../sandbox/start.js';

export async function sandbox(options: { dir?: string; sidecar: boolean; json?: boolean }): Promise<void> {
  const stopping = stopRequested();
  // The others keep running when one stops, since that is how people try out a failure.
  const { environment, stop } = await startSandbox({
    ...options,
    onExit: (problem) => console.error(`pg-bayes: ${problem}`),
  });
  const lines = Object.entries(environment).map(([name, value]) => `${name}=${value}`);
  console.log(options.json ? JSON.stringify(environment) : [...lines, 'ready'].join('\n'));
  const keepAlive = setInterval(() => {}, 60_000);
  await stopping;
  clearInterval(keepAlive);
  await stop();
}
