/* How the dashboard and the commands write a size, a share, a count and a time. */

export const kilobytes = (bytes?: number | null) => (typeof bytes === 'number' ? Math.ceil(bytes / 1000) : '-');

/** Only all of something is 100%. */
export const percent = (share: number | null) =>
  share === null ? '-' : `${Math.min(share < 1 ? 99 : 100, Math.round(100 * share))}%`;

export const timeOf = (date: Date) => date.toISOString().replace(/T(.{8}).*/, ' $1 UTC');

const TIME_UNITS = [
  [86_400_000, 'd'],
  [3_600_000, 'h'],
  [60_000, 'min'],
  [1000, 's'],
] as const;

/** To two digits, or to a whole unit. */
export function duration(ms: number): string {
  const [size, unit] = TIME_UNITS.find(([size]) => ms >= size) ?? [1, 'ms'];
  return `${ms >= 10 * size ? Math.round(ms / size) : Number((ms / size).toPrecision(2))} ${unit}`;
}

export const whole = (count: number) => Math.round(count).toLocaleString('en-US');

export const counted = (count: number, thing: string) => `${whole(count)} ${thing}${count === 1 ? '' : 's'}`;
