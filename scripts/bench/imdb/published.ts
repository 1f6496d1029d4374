/** The rows of each table in the May 2013 snapshot that JOB uses (Leis et al.). */
export const REAL_ROWS: Readonly<Record<string, number>> = {
  aka_name: 901_343,
  aka_title: 361_472,
  cast_info: 36_244_344,
  char_name: 3_140_339,
  comp_cast_type: 4,
  company_name: 234_997,
  company_type: 4,
  complete_cast: 135_086,
  info_type: 113,
  keyword: 134_170,
  kind_type: 7,
  link_type: 18,
  movie_companies: 2_609_129,
  movie_info: 14_835_720,
  movie_info_idx: 1_380_035,
  movie_keyword: 4_523_930,
  movie_link: 29_997,
  name: 4_167_491,
  person_info: 2_963_664,
  role_type: 12,
  title: 2_528_312,
};

/** The table that each referring column points into. The schema declares no foreign keys. */
export const REFERENCES: Readonly<Record<string, string>> = {
  movie_id: 'title',
  linked_movie_id: 'title',
  episode_of_id: 'title',
  person_id: 'name',
  person_role_id: 'char_name',
  company_id: 'company_name',
  keyword_id: 'keyword',
  kind_id: 'kind_type',
  role_id: 'role_type',
  info_type_id: 'info_type',
  link_type_id: 'link_type',
  company_type_id: 'company_type',
  subject_id: 'comp_cast_type',
  status_id: 'comp_cast_type',
};

/** Its publisher gives no checksum. The length, gzip's own CRC and the row counts are checked instead. */
export const ARCHIVE = { url: 'https://event.cwi.nl/da/job/imdb.tgz', bytes: 1_263_193_115 };

const GITHUB = 'https://raw.githubusercontent.com';
const JOB = `${GITHUB}/gregrahn/join-order-benchmark/a39603662e023e449cb2121997a5034df9e02ebf`;
const NEUROCARD = `${GITHUB}/neurocard/neurocard/a98f509e8d3c522d52ce4b4db47b894b7fafc153/neurocard/queries`;

/** How many variants each of the 33 families has. */
const VARIANTS = [...'443336344343434463433432333333323'].map(Number);

/** Files that are checked together: the SHA-256 is of their contents, in this order. */
export interface Bundle {
  readonly files: readonly { readonly url: string; readonly path: string }[];
  readonly sha256: string;
}

export const JOB_FILES: Bundle = {
  files: [
    ...['schema.sql', 'fkindexes.sql'].map((path) => ({ url: `${JOB}/${path}`, path })),
    ...VARIANTS.flatMap((count, family) =>
      [...'abcdef'.slice(0, count)].map((variant) => `${family + 1}${variant}.sql`),
    ).map((name) => ({ url: `${JOB}/${name}`, path: `queries/${name}` })),
  ],
  sha256: 'a20a7f8b2e198e868a530203039e1425d8a232edfdd1a786f7294c56fdaede91',
};

const suiteFile = (path: string, sha256: string): Bundle => ({
  files: [{ url: `${NEUROCARD}/${path}`, path }],
  sha256,
});

export const OTHER_SUITES: Readonly<Record<string, Bundle>> = {
  'job-light': suiteFile('job-light.sql', '72e4c87c853508ff2b30ca3273abe8063edf0a72837ee16aaa96aa207cea24ec'),
  'job-light-ranges': suiteFile(
    'job-light-ranges.sql',
    '84ac28099ad85b77b7c366cc2037fbd16aab2a8fd11d92e86350e31591d70231',
  ),
  'job-m': suiteFile('job-m.sql', '968382e9ee25c85154b943ad3c486c01d30af28b175f475fbadb25f0a81fc69d'),
};
