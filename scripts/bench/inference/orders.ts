import { formatTable } from '../../../bridge/cli/process/table.js';
import { withAncestors } from '../../../planner/inference/network/network.js';
import { greedyOrder, HEURISTICS } from '../../../planner/inference/order/elimination-order.js';
import { draws, type Subject } from './workloads.js';

/** How often each heuristic alone finds an order at least 5% cheaper than all the others. */
export function orders(subjects: readonly Subject[]): void {
  const rows = subjects.map((subject) => {
    const { sizes, factors } = subject.network;
    const wins = HEURISTICS.map(() => 0);
    for (const { free } of draws(subject, { scheme: 'uniform', form: 'free' }).test) {
      const needed = [...withAncestors(subject.network, free)];
      const [scopes, summed] = [
        needed.map((variable) => factors[variable].scope),
        needed.filter((variable) => !free.includes(variable)),
      ];
      const costs = HEURISTICS.map((heuristic) => greedyOrder(heuristic, sizes, scopes, summed).cost);
      const [least, second] = costs.toSorted((a, b) => a - b);
      if (least < 0.95 * second) wins[costs.indexOf(least)]++;
    }
    return [subject.name, ...wins];
  });
  console.log(`${formatTable([['queries won outright', ...HEURISTICS], ...rows])}\n`);
}
