/**
 * A synthetic shop. A few wholesale customers, all in one harbour town, place most orders; a postcode gives away its
 * city and country; and an order's carrier, speed and wrapping go together.
 */
export const SHOP = `
  SELECT setseed(0.42);

  CREATE TABLE customer (id int PRIMARY KEY, segment text, country text, city text, postcode text, on_account boolean);
  INSERT INTO customer
  SELECT id, CASE WHEN id <= 200 THEN 'wholesale' ELSE 'retail' END,
         'country ' || town / 10, 'city ' || town, 'postcode ' || town, id <= 200 OR random() < 0.01
  FROM (SELECT id, CASE WHEN id <= 200 THEN 7 ELSE floor(200 * random() ^ 2)::int END AS town
        FROM generate_series(1, 20000) id) towns;

  CREATE TABLE orders (id int PRIMARY KEY, customer_id int, placed_on date, carrier text, speed text, wrapping text);
  INSERT INTO orders
  SELECT id, CASE WHEN random() < 0.6 THEN 1 + floor(200 * random() ^ 2) ELSE 1 + floor(20000 * random()) END,
         date '2024-01-01' + id / 80, 'carrier ' || way, 'speed ' || way, 'wrapping ' || way / 2
  FROM (SELECT id, floor(40 * random())::int AS way FROM generate_series(1, 60000) id) ways;

  CREATE TABLE ticket (id int PRIMARY KEY, customer_id int, team text, queue text, topic text);
  INSERT INTO ticket
  SELECT id, CASE WHEN random() < 0.3 THEN 1 + floor(200 * random()) ELSE 1 + floor(20000 * random()) END,
         'team ' || kind, 'queue ' || kind, 'topic ' || kind
  FROM (SELECT id, floor(40 * random())::int AS kind FROM generate_series(1, 24000) id) kinds;

  CREATE TABLE refund (order_id int, reason text, desk text);
  INSERT INTO refund
  SELECT id, 'reason ' || kind, 'desk ' || kind
  FROM (SELECT id, floor(20 * random())::int AS kind FROM orders WHERE random() < 0.25) kinds;

  ALTER TABLE orders ADD FOREIGN KEY (customer_id) REFERENCES customer;
  ALTER TABLE ticket ADD FOREIGN KEY (customer_id) REFERENCES customer;
  ALTER TABLE refund ADD FOREIGN KEY (order_id) REFERENCES orders;
  CREATE INDEX ON orders (customer_id);
  ANALYZE`;

export const QUERIES: Readonly<Record<string, string>> = {
  'one address': `SELECT count(*) FROM customer WHERE country = 'country 0' AND city = 'city 3' AND postcode = 'postcode 3'`,
  'wholesale orders': `SELECT count(*) FROM customer c JOIN orders o ON o.customer_id = c.id
    WHERE c.segment = 'wholesale' AND c.on_account`,
  'tickets about a carrier': `SELECT count(*) FROM ticket t JOIN orders o ON o.customer_id = t.customer_id
    WHERE t.team = 'team 9' AND t.queue = 'queue 9' AND t.topic = 'topic 9'
      AND o.carrier = 'carrier 4' AND o.speed = 'speed 4' AND o.wrapping = 'wrapping 2'`,
  'tickets passed between teams': `SELECT count(*) FROM ticket a JOIN ticket b USING (customer_id)
    WHERE a.team = 'team 1' AND a.queue = 'queue 1' AND a.topic = 'topic 1'
      AND b.team = 'team 2' AND b.queue = 'queue 2' AND b.topic = 'topic 2'`,
  'wholesale refunds': `SELECT count(*) FROM customer c
    JOIN orders o ON o.customer_id = c.id JOIN refund r ON r.order_id = o.id
    WHERE c.segment = 'wholesale' AND c.on_account AND c.city = 'city 7' AND c.postcode = 'postcode 7'
      AND o.placed_on >= '2025-12-01' AND r.reason = 'reason 1' AND r.desk = 'desk 1'`,
};
