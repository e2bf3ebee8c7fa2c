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

-- A party is JSON. An invoice's are NULL until it is issued. Decimals are text.
ALTER TABLE companies ADD COLUMN bill_to TEXT;
ALTER TABLE settings ADD COLUMN seller TEXT;
ALTER TABLE settings ADD COLUMN invoice_prefix TEXT NOT NULL DEFAULT 'INV-';
ALTER TABLE settings ADD COLUMN next_invoice_number BIGINT NOT NULL DEFAULT 1;

CREATE TABLE invoices (
    id BIGINT PRIMARY KEY,
    version BIGINT NOT NULL,
    company_id BIGINT NOT NULL REFERENCES companies (id),
    number TEXT UNIQUE,
    status TEXT NOT NULL CHECK (status IN ('DRAFT', 'ISSUED', 'PAID', 'CREDITED')),
    first_day DATE NOT NULL,
    last_day DATE NOT NULL,
    issued_on DATE,
    due_on DATE,
    paid_on DATE,
    net BIGINT NOT NULL,
    currency TEXT NOT NULL,
    tax BIGINT NOT NULL,
    tax_category TEXT NOT NULL,
    tax_percent TEXT NOT NULL,
    tax_exemption_reason TEXT,
    buyer_reference TEXT,
    note TEXT NOT NULL,
    credited_id BIGINT REFERENCES invoices (id),
    seller TEXT,
    buyer TEXT,
    line_count BIGINT NOT NULL,
    line_bytes BIGINT NOT NULL
);
CREATE INDEX invoices_by_company ON invoices (company_id, id);

CREATE TABLE invoice_lines (
    invoice_id BIGINT NOT NULL REFERENCES invoices (id),
    position BIGINT NOT NULL,
    description TEXT NOT NULL,
    quantity TEXT NOT NULL,
    in_hours BOOLEAN NOT NULL,
    seconds BIGINT,
    price BIGINT NOT NULL,
    amount BIGINT NOT NULL,
    PRIMARY KEY (invoice_id, position)
);

-- invoice_id has no foreign key, as logs come before invoices in a copy.
ALTER TABLE task_logs ADD COLUMN invoice_id BIGINT;
ALTER TABLE task_logs ADD COLUMN billed_elsewhere BOOLEAN NOT NULL DEFAULT FALSE;
CREATE INDEX task_logs_by_invoice ON task_logs (invoice_id, date, id) WHERE invoice_id IS NOT NULL;
ALTER TABLE past_task_logs ADD COLUMN invoice_id BIGINT;
ALTER TABLE past_task_logs ADD COLUMN billed_elsewhere BOOLEAN NOT NULL DEFAULT FALSE;
