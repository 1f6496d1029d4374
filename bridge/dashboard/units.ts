/* How the dashboard and the commands write a size and a time. */

export const kilobytes = (bytes?: number | null) => (typeof bytes === 'number' ? Math.ceil(bytes / 1000) : '-');

export const timeOf = (date: Date) => date.toISOString().replace(/T(.{8}).*/, ' $1 UTC');
