-- Daily sums of everyone's logs. tag is '' for all of them, a line break for those without a tag, and else as it is spelled.
CREATE TABLE day_sums (
    tag TEXT COLLATE "C" NOT NULL,
    date DATE NOT NULL,
    billable BOOLEAN NOT NULL,
    currency TEXT COLLATE "C" NOT NULL,
    cost_currency TEXT COLLATE "C" NOT NULL,
    logs BIGINT NOT NULL,
    seconds BIGINT NOT NULL,
    rounded_by BIGINT NOT NULL,
    amount BIGINT NOT NULL,
    cost BIGINT NOT NULL,
    PRIMARY KEY (tag, date, billable, currency, cost_currency)
);
WITH lists AS (
    SELECT tags, date, billable, COALESCE(currency, '') AS currency, COALESCE(cost_currency, '') AS cost_currency, COUNT(*) AS logs,
        SUM(seconds) AS seconds, SUM(rounded_by) AS rounded_by, COALESCE(SUM(amount), 0) AS amount, COALESCE(SUM(cost), 0) AS cost
    FROM task_logs GROUP BY 1, 2, 3, 4, 5
)
INSERT INTO day_sums
SELECT tag, date, billable, currency, cost_currency, SUM(logs), SUM(seconds), SUM(rounded_by), SUM(amount), SUM(cost) FROM (
    SELECT '' AS tag, lists.* FROM lists
    UNION ALL SELECT chr(10), lists.* FROM lists WHERE tags = '[]'
    UNION ALL SELECT one.value, lists.* FROM lists CROSS JOIN json_array_elements_text(tags::json) one (value)
) shares GROUP BY 1, 2, 3, 4, 5;

-- Step: the index of tags
CREATE TABLE log_tags (
    log_id BIGINT NOT NULL,
    tag_key TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (log_id, tag_key)
);
INSERT INTO log_tags
SELECT DISTINCT id, tag_key FROM task_logs, unnest(string_to_array(tags_key, chr(10))) tag_key WHERE tags_key <> '' AND tag_key <> '';
CREATE INDEX log_tags_by_tag ON log_tags (tag_key, log_id);
ANALYZE day_sums, log_tags;

-- The index of descriptions needs an extension, so it is no part of the format: each start adds it if it can.
