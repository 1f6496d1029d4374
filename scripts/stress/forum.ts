/** A synthetic forum, in which a few staff write most posts. */
export const SYNTHETIC_FORUM = `
  CREATE TABLE member (id int PRIMARY KEY, staff boolean, city text, zip int);
  INSERT INTO member SELECT i, i <= 20, 'city' || i % 50, i % 50 FROM generate_series(1, 2000) i;
  CREATE TABLE post (id int PRIMARY KEY, member_id int, topic int);
  INSERT INTO post SELECT i, 1 + i * 7 % CASE WHEN i % 5 > 0 THEN 20 ELSE 2000 END, i % 41 FROM generate_series(1, 6000) i;
  CREATE INDEX ON post (member_id);
  ANALYZE`;

export const STAFF_POSTS = 'SELECT count(*) FROM member m JOIN post p ON p.member_id = m.id WHERE m.staff';
