/* How the dashboard and the commands write a size, a share and a time. */

export const kilobytes = (bytes?: number | null) => (typeof bytes === 'number' ? Math.ceil(bytes / 1000) : '-');

/** Only all of something is 100%. */
export const percent = (share: number | null) =>
  share === null ? '-' : `${Math.min(share < 1 ? 99 : 100, Math.round(100 * share))}%`;

export const timeOf = (date: Date) => date.toISOString().replace(/T(.{8}).*/, ' $1 UTC');
