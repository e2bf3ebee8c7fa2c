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

-- cost_currency is '' where there is no cost. A primary key cannot be altered, so the tables are replaced.
ALTER TABLE task_sums RENAME TO former_task_sums;
CREATE TABLE task_sums (
    task_id BIGINT NOT NULL,
    date DATE NOT NULL,
    user_id BIGINT NOT NULL,
    billable BOOLEAN NOT NULL,
    currency TEXT NOT NULL,
    logs BIGINT NOT NULL,
    seconds BIGINT NOT NULL,
    amount BIGINT NOT NULL,
    cost_currency TEXT NOT NULL DEFAULT '',
    rounded_by BIGINT NOT NULL DEFAULT 0,
    cost BIGINT NOT NULL DEFAULT 0,
    PRIMARY KEY (task_id, date, user_id, billable, currency, cost_currency)
) WITHOUT ROWID;
INSERT INTO task_sums SELECT *, '', 0, 0 FROM former_task_sums;
DROP TABLE former_task_sums;
CREATE INDEX task_sums_by_date ON task_sums (date);
CREATE INDEX task_sums_by_user ON task_sums (user_id, date);

ALTER TABLE project_sums RENAME TO former_project_sums;
CREATE TABLE project_sums (
    project_id BIGINT NOT NULL,
    date DATE NOT NULL,
    billable BOOLEAN NOT NULL,
    currency TEXT NOT NULL,
    logs BIGINT NOT NULL,
    seconds BIGINT NOT NULL,
    amount BIGINT NOT NULL,
    cost_currency TEXT NOT NULL DEFAULT '',
    rounded_by BIGINT NOT NULL DEFAULT 0,
    cost BIGINT NOT NULL DEFAULT 0,
    PRIMARY KEY (project_id, date, billable, currency, cost_currency)
) WITHOUT ROWID;
INSERT INTO project_sums SELECT *, '', 0, 0 FROM former_project_sums;
DROP TABLE former_project_sums;
CREATE INDEX project_sums_by_date ON project_sums (date);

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
