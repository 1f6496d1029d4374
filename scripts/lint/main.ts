import { importViolations } from './imports.js';
import { includeViolations } from './includes.js';

const violations = [...(await importViolations()), ...includeViolations()];
for (const violation of violations) console.error(violation);
if (violations.length > 0) {
  console.error('\nThese imports break the rules in CONTRIBUTING.md. Move what both sides need to a lower folder.');
  process.exitCode = 1;
}
