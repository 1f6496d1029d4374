/** node-sql-parser mishandles quotes inside names, so a name travels as hex. */
export function encodeName(name: string): string {
  return `"x_${Buffer.from(name).toString('hex')}"`;
}

export function decodeName(name: string): string {
  return /^x_(?:[0-9a-f]{2})+$/.test(name) ? Buffer.from(name.slice(2), 'hex').toString() : name;
}
