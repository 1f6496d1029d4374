import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { gunzipSync, gzipSync } from 'node:zlib';
import { decodeModel, type EncodedModel } from '../../bridge/postgres/store/model-format.js';
import { encodeReply } from '../../bridge/server/wire/reply.js';
import { decodeRequest, type EstimateRequest } from '../../bridge/server/wire/request.js';
import { createEstimator } from '../../planner/estimate/estimator.js';
import { type NamedNetwork, parseBif } from '../../planner/inference/bif/bif.js';
import { normalize } from '../../sql/parse/normalize.js';
import { splitStatements } from '../../sql/parse/split.js';

/** Sound inputs, from a real planner and a real rebuild. */
export interface Corpus {
  readonly statements: readonly string[];
  readonly requests: readonly Uint8Array[];
  readonly model: EncodedModel;
}

export interface Target {
  readonly samples: readonly Uint8Array[];
  readonly words: readonly string[];
  /** Throws on a find. Returns whether the input was accepted. */
  check(input: Buffer): boolean | Promise<boolean>;
}

const stored = (format: number, body: Buffer) => ({
  format,
  body,
  checksum: createHash('sha256').update(body).digest(),
});

const NETWORKS = [
  `network garden { property seen "2020; wet"; }
   variable rain { type discrete [2] { yes, no }; } // a comment
   variable hose { type discrete [3] { off, "half on", on }; property position = (1, 2); }
   variable grass { type discrete [2] { wet, dry }; }
   probability (rain) { table 0.25, 0.75; }
   probability (hose | rain) { table 0.8 0.5 0.1 0.2 1e-1 .3; }
   probability (grass | rain, hose) { (yes, off) 0.9, 0.1; /* the rest */ default 0.2, 0.8; }`,
];
const BIF_WORDS = 'variable probability table default property ( ) { } [ ] | , ; " /* */ // 1e999 -1 0 rain \r\n'.split(
  ' ',
);
const SQL_WORDS = `; ' '' " $$ $a$ $1 E' \\ \\g \\copy U&' /* */ -- \n \r ( ) , . :: 1e cast select \ufeff é`.split(
  ' ',
);

export const TARGETS: Record<string, (corpus: Corpus) => Target | Promise<Target>> = {
  /** A request is refused as malformed, or else answered with estimates that are numbers. */
  async request({ requests, model }) {
    const estimator = createEstimator(await decodeModel(stored(model.format, Buffer.from(model.body))));
    function check(input: Buffer): boolean {
      let request: EstimateRequest;
      try {
        request = decodeRequest(input);
      } catch (error) {
        if (error instanceof RangeError) return false;
        throw error;
      }
      const answer = estimator.answer(request.query);
      for (const log of answer.logSelectivities.values()) assert(log <= 0, `a log selectivity is ${log}`);
      return encodeReply(1, answer).length > 0;
    }
    return { samples: requests, words: [], check };
  },

  /** Damage under a right checksum may be refused with any error, but must not hang the sidecar or fill its memory. */
  model({ requests, model }) {
    async function check(input: Buffer): Promise<boolean> {
      try {
        const estimator = createEstimator(await decodeModel(stored(model.format, gzipSync(input, { level: 0 }))));
        for (const body of requests.slice(0, 12)) estimator.answer(decodeRequest(Buffer.from(body)).query);
        return true;
      } catch {
        return false;
      }
    }
    return { samples: [gunzipSync(model.body)], words: [], check };
  },

  /** A network is refused with its line, or else has rows that sum to 1. */
  bif() {
    function check(input: Buffer): boolean {
      let network: NamedNetwork;
      try {
        network = parseBif(input.toString());
      } catch (error) {
        if (error instanceof SyntaxError && /line \d+/.test(error.message)) return false;
        throw error;
      }
      network.factors.forEach(({ values }, variable) => {
        const total = (values as Float64Array).reduce((a, b) => a + b, 0);
        assert(Math.abs((total * network.sizes[variable]) / values.length - 1) < 1e-9, 'a row does not sum to 1');
      });
      return true;
    }
    return { samples: NETWORKS.map((text) => Buffer.from(text)), words: BIF_WORDS, check };
  },

  /** Any text splits into pieces of itself, in order, which split no further. */
  splitter({ statements }) {
    function check(input: Buffer): boolean {
      const script = input.toString();
      let at = 0;
      for (const statement of splitStatements(script)) {
        at = script.indexOf(statement, at);
        assert(at >= 0, 'a statement is not in the script');
        at += statement.length;
        assert.deepEqual(splitStatements(statement), [statement]);
        normalize(statement);
      }
      return at > 0;
    }
    const scripts = statements.map(
      (sql, i) => `\\set x ${i}\n${sql};\r\n-- next;\nDO $b$ BEGIN END; $b$; SELECT E'\\';'`,
    );
    return { samples: scripts.map((text) => Buffer.from(text)), words: SQL_WORDS, check };
  },
};
