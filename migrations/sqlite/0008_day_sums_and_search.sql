-- Daily sums of everyone's logs. tag is '' for all of them, a line break for those without a tag, and else as it is spelled.
CREATE TABLE day_sums (
    tag TEXT NOT NULL,
    date DATE NOT NULL,
    billable BOOLEAN NOT NULL,
    currency TEXT NOT NULL,
    cost_currency TEXT NOT NULL,
    logs BIGINT NOT NULL,
    seconds BIGINT NOT NULL,
    rounded_by BIGINT NOT NULL,
    amount BIGINT NOT NULL,
    cost BIGINT NOT NULL,
    PRIMARY KEY (tag, date, billable, currency, cost_currency)
) WITHOUT ROWID;
WITH lists AS (
    SELECT tags, date, billable, COALESCE(currency, '') AS currency, COALESCE(cost_currency, '') AS cost_currency, COUNT(*) AS logs,
        SUM(seconds) AS seconds, SUM(rounded_by) AS rounded_by, COALESCE(SUM(amount), 0) AS amount, COALESCE(SUM(cost), 0) AS cost
    FROM task_logs GROUP BY 1, 2, 3, 4, 5
)
INSERT INTO day_sums
SELECT tag, date, billable, currency, cost_currency, SUM(logs), SUM(seconds), SUM(rounded_by), SUM(amount), SUM(cost) FROM (
    SELECT '' AS tag, lists.* FROM lists
    UNION ALL SELECT char(10), lists.* FROM lists WHERE tags = '[]'
    UNION ALL SELECT one.value, lists.* FROM lists CROSS JOIN json_each(tags) one
) shares GROUP BY 1, 2, 3, 4, 5;

-- Step: the index of tags
CREATE TABLE log_tags (
    log_id BIGINT NOT NULL,
    tag_key TEXT NOT NULL,
    PRIMARY KEY (log_id, tag_key)
) WITHOUT ROWID;
WITH RECURSIVE pieces (log_id, tag_key, rest) AS (
    SELECT id, '', tags_key FROM task_logs WHERE tags_key <> ''
    UNION ALL
    SELECT log_id, substr(rest, 1, instr(rest, char(10)) - 1), substr(rest, instr(rest, char(10)) + 1) FROM pieces WHERE instr(rest, char(10)) > 0
)
INSERT INTO log_tags SELECT DISTINCT log_id, tag_key FROM pieces WHERE tag_key <> '';
CREATE INDEX log_tags_by_tag ON log_tags (tag_key, log_id);

-- Step: the index of descriptions
-- It knows which logs hold a trigram, and not where. The keys are folded already.
CREATE VIRTUAL TABLE log_trigrams USING fts5 (
    description_key, content = 'task_logs', content_rowid = 'id', tokenize = 'trigram case_sensitive 1', detail = none, columnsize = 0
);
INSERT INTO log_trigrams (log_trigrams) VALUES ('rebuild');
CREATE TRIGGER log_trigrams_insert AFTER INSERT ON task_logs BEGIN
    INSERT INTO log_trigrams (rowid, description_key) VALUES (new.id, new.description_key);
END;
CREATE TRIGGER log_trigrams_delete AFTER DELETE ON task_logs BEGIN
    INSERT INTO log_trigrams (log_trigrams, rowid, description_key) VALUES ('delete', old.id, old.description_key);
END;
CREATE TRIGGER log_trigrams_update AFTER UPDATE OF description_key ON task_logs WHEN old.description_key <> new.description_key BEGIN
    INSERT INTO log_trigrams (log_trigrams, rowid, description_key) VALUES ('delete', old.id, old.description_key);
    INSERT INTO log_trigrams (rowid, description_key) VALUES (new.id, new.description_key);
END;
