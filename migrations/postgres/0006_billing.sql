-- rounding is JSON, as in the history.
ALTER TABLE companies ADD COLUMN rounding TEXT;
ALTER TABLE projects ADD COLUMN rounding TEXT;

ALTER TABLE rates ADD COLUMN kind TEXT NOT NULL DEFAULT 'BILLING' CHECK (kind IN ('BILLING', 'COST'));
DROP INDEX rates_by_target;
CREATE UNIQUE INDEX rates_by_target
    ON rates (COALESCE(task_id, project_id, company_id, 0), COALESCE(user_id, 0), effective_from, kind);

-- rounded_by is the billed seconds less the logged ones, and 0 for a log that is not billable.
-- hourly is in the amount's currency. It is NULL beside an amount that an earlier format stored.
ALTER TABLE task_logs ADD COLUMN rounded_by BIGINT NOT NULL DEFAULT 0;
ALTER TABLE task_logs ADD COLUMN hourly BIGINT;
ALTER TABLE task_logs ADD COLUMN cost BIGINT;
ALTER TABLE task_logs ADD COLUMN cost_currency TEXT;

ALTER TABLE past_task_logs ADD COLUMN rounded_by BIGINT NOT NULL DEFAULT 0;
ALTER TABLE past_task_logs ADD COLUMN hourly BIGINT;
ALTER TABLE past_task_logs ADD COLUMN cost BIGINT;
ALTER TABLE past_task_logs ADD COLUMN cost_currency TEXT;

-- cost_currency is '' where there is no cost.
ALTER TABLE task_sums
    ADD COLUMN cost_currency TEXT COLLATE "C" NOT NULL DEFAULT '',
    ADD COLUMN rounded_by BIGINT NOT NULL DEFAULT 0,
    ADD COLUMN cost BIGINT NOT NULL DEFAULT 0,
    DROP CONSTRAINT task_sums_pkey,
    ADD PRIMARY KEY (task_id, date, user_id, billable, currency, cost_currency);
ALTER TABLE project_sums
    ADD COLUMN cost_currency TEXT COLLATE "C" NOT NULL DEFAULT '',
    ADD COLUMN rounded_by BIGINT NOT NULL DEFAULT 0,
    ADD COLUMN cost BIGINT NOT NULL DEFAULT 0,
    DROP CONSTRAINT project_sums_pkey,
    ADD PRIMARY KEY (project_id, date, billable, currency, cost_currency);

-- budget and allowance are JSON too. month is NULL for a budget that is not monthly.
ALTER TABLE projects ADD COLUMN budget TEXT;
CREATE TABLE budget_alerts (
    id BIGINT PRIMARY KEY,
    project_id BIGINT NOT NULL REFERENCES projects (id),
    allowance TEXT NOT NULL,
    month DATE,
    percent BIGINT NOT NULL,
    at BIGINT NOT NULL
);
CREATE INDEX budget_alerts_by_project ON budget_alerts (project_id, month);
