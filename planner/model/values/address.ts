import { sqlType, type TextKind } from './kind.js';

const digits = (sql: string) =>
  `(family(${sql}) || encode(substr(inet_send(${sql}), 5), 'hex') || lpad(to_hex(masklen(${sql})), 2, '0'))`;

const numberOf = (value: string) => BigInt(`0x${value}`);

/** An address's family, its bytes and the length of its mask, in hexadecimal. */
export const ADDRESS: TextKind = {
  form: 'text',
  types: { inet: sqlType(869, digits), cidr: sqlType(650, digits) },
  isOrdered: false,
  growsWithTime: false,
  survivesRestore: true,
  isOnDemand: true,
  isCollatable: false,
  between(below, value, above) {
    if (below.length !== above.length || !isAddress(value)) return 0.5;
    return Number(numberOf(value) - numberOf(below)) / Number(numberOf(above) - numberOf(below));
  },
};

const FORM = /^(?:4[\da-f]{10}|6[\da-f]{34})$/;

export const isAddress = (value: unknown): value is string => typeof value === 'string' && FORM.test(value);

export const maskOf = (address: string) => Math.min(Number.parseInt(address.slice(-2), 16), 4 * (address.length - 3));

/** The network of that many bits around an address. With `isLast`, the greatest value within it. */
export function networkOf(address: string, bits: number, isLast = false): string {
  const width = address.length - 3;
  const hostBits = (1n << BigInt(4 * width - bits)) - 1n;
  const number = numberOf(address.slice(1, -2));
  const bytes = (isLast ? number | hostBits : number & ~hostBits).toString(16).padStart(width, '0');
  return address[0] + bytes + (isLast ? 4 * width : bits).toString(16).padStart(2, '0');
}
