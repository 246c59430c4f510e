CREATE TABLE IF NOT EXISTS "oncerpc_records" (
  id text COLLATE "C" PRIMARY KEY,
  format smallint NOT NULL,
  fingerprint text NOT NULL,
  owner text NOT NULL,
  attempt integer NOT NULL,
  outcome text,
  lease_ends_at timestamptz NOT NULL,
  expires_at timestamptz NOT NULL
);
CREATE INDEX IF NOT EXISTS "oncerpc_records_expiry" ON "oncerpc_records" (expires_at);

INSERT INTO oncerpc_records VALUES
  ('#OGx1rDOArCV907wJKU54Xm1_sg9Gq2oLzLCpQcqoDrM', 1, '1:0VTqfDgoHPAJ_4moXp9_QY_gsm-jxQW9HzQaAwQbCDA', 'hQ4FFZgSd8YbCASi1', 1, '{"value":"long"}', '2020-01-01 00:00:32.517234+00', '2343-11-10 00:42:12.498213+00'),
  ('["","","abandoned"]', 1, '1:0VTqfDgoHPAJ_4moXp9_QY_gsm-jxQW9HzQaAwQbCDA', 'hQ4FFZgSd8YbCASi4', 1, NULL, '2020-01-01 00:00:32.620832+00', '2343-11-10 00:42:12.620832+00'),
  ('["","","declined"]', 1, '1:0VTqfDgoHPAJ_4moXp9_QY_gsm-jxQW9HzQaAwQbCDA', 'hQ4FFZgSd8YbCASi2', 1, '{"error":{"class":"RangeError","name":"RangeError","message":"Declined","properties":{"code":"card"}}}', '2020-01-01 00:00:32.520689+00', '2343-11-10 00:42:12.50167+00'),
  ('["","","not data"]', 1, '1:0VTqfDgoHPAJ_4moXp9_QY_gsm-jxQW9HzQaAwQbCDA', 'hQ4FFZgSd8YbCASi3', 1, '{"unavailable":true}', '2020-01-01 00:00:32.523095+00', '2343-11-10 00:42:12.504065+00'),
  ('["","","taken over"]', 1, '1:0VTqfDgoHPAJ_4moXp9_QY_gsm-jxQW9HzQaAwQbCDA', 'hQ4FFZgSd8YbCASi6', 2, '{"value":"second"}', '2020-01-01 00:00:32.731812+00', '2343-11-10 00:42:12.722225+00'),
  ('["tenant-3","charge","charged"]', 1, '1:XxkRH7vHSw0TEHTQOziaASX-ofnW8AFTLa1VXcV8qK8', 'hQ4FFZgSd8YbCASi0', 1, E'{"value":{"id":"ch_1","note":"café 😀 \\"quoted\\"\\n\\\\","cents":{"$":"bigint","v":"100000000000000000000"},"at":{"$":"date","v":1000000000000},"bytes":{"$":"bytes","v":"AP8="},"tags":{"$":"map","v":[["a",{"$":"set","v":[1]}]]}}}', '2020-01-01 00:00:32.509151+00', '2343-11-10 00:42:12.491918+00');
