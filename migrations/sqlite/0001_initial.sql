-- Instants are microseconds since 1970 in UTC. Columns named *_key are made by the server and compared bytewise.
-- An index ends in the row's id without naming it.

-- One row. Every write locks it first, so ids and changes are numbered in commit order.
CREATE TABLE head (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    last_id BIGINT NOT NULL,
    last_change BIGINT NOT NULL,
    last_write_at BIGINT NOT NULL,
    catalogue_version BIGINT NOT NULL,
    access_version BIGINT NOT NULL
);
INSERT INTO head VALUES (1, 1, 0, 0, 0, 0);

CREATE TABLE settings (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    locked_through DATE,
    week_start TEXT NOT NULL,
    signing_key TEXT
);
INSERT INTO settings VALUES (1, NULL, 'MONDAY', NULL);

CREATE TABLE users (
    id INTEGER PRIMARY KEY,
    version BIGINT NOT NULL,
    username TEXT NOT NULL,
    first_name TEXT NOT NULL,
    last_name TEXT NOT NULL,
    email TEXT,
    role TEXT NOT NULL CHECK (role IN ('ADMIN', 'MEMBER')),
    active BOOLEAN NOT NULL,
    time_zone TEXT NOT NULL,
    password_hash TEXT,
    username_key TEXT NOT NULL UNIQUE,
    email_key TEXT UNIQUE,
    sort_key TEXT NOT NULL,
    full_name_key TEXT NOT NULL
);
CREATE INDEX users_in_order ON users (sort_key);

CREATE TABLE sessions (
    id INTEGER PRIMARY KEY,
    user_id BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    refreshed_at BIGINT NOT NULL
);
CREATE INDEX sessions_by_user ON sessions (user_id);

CREATE TABLE refresh_tokens (
    secret_hash TEXT PRIMARY KEY,
    session_id BIGINT NOT NULL REFERENCES sessions ON DELETE CASCADE,
    issued_at BIGINT NOT NULL,
    used_at BIGINT
);
CREATE INDEX refresh_tokens_by_session ON refresh_tokens (session_id);

CREATE TABLE api_tokens (
    id INTEGER PRIMARY KEY,
    user_id BIGINT NOT NULL REFERENCES users,
    name TEXT NOT NULL,
    read_only BOOLEAN NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT,
    secret_hash TEXT NOT NULL UNIQUE
);
CREATE INDEX api_tokens_by_user ON api_tokens (user_id);

CREATE TABLE companies (
    id INTEGER PRIMARY KEY,
    version BIGINT NOT NULL,
    name TEXT NOT NULL,
    archived BOOLEAN NOT NULL,
    name_key TEXT NOT NULL UNIQUE,
    sort_key TEXT NOT NULL
);
CREATE INDEX companies_in_order ON companies (sort_key);

CREATE TABLE projects (
    id INTEGER PRIMARY KEY,
    version BIGINT NOT NULL,
    company_id BIGINT NOT NULL REFERENCES companies,
    name TEXT NOT NULL,
    archived BOOLEAN NOT NULL,
    billable BOOLEAN NOT NULL,
    name_key TEXT NOT NULL,
    sort_key TEXT NOT NULL,
    UNIQUE (company_id, name_key)
);
CREATE INDEX projects_in_order ON projects (sort_key);

CREATE TABLE tasks (
    id INTEGER PRIMARY KEY,
    version BIGINT NOT NULL,
    project_id BIGINT NOT NULL REFERENCES projects,
    name TEXT NOT NULL,
    archived BOOLEAN NOT NULL,
    name_key TEXT NOT NULL,
    sort_key TEXT NOT NULL,
    UNIQUE (project_id, name_key)
);
CREATE INDEX tasks_in_order ON tasks (sort_key);

-- start_time is seconds after midnight, tags a JSON array, amount in the currency's minor unit.
CREATE TABLE task_logs (
    id INTEGER PRIMARY KEY,
    version BIGINT NOT NULL,
    task_id BIGINT NOT NULL REFERENCES tasks,
    user_id BIGINT NOT NULL REFERENCES users,
    date DATE NOT NULL,
    start_time BIGINT,
    seconds BIGINT NOT NULL CHECK (seconds BETWEEN 0 AND 86400),
    description TEXT NOT NULL,
    billable BOOLEAN NOT NULL,
    tags TEXT NOT NULL,
    amount BIGINT,
    currency TEXT,
    created_at BIGINT NOT NULL,
    updated_at BIGINT NOT NULL,
    import_key BIGINT,
    description_key TEXT NOT NULL,
    tags_key TEXT NOT NULL
);
CREATE INDEX task_logs_by_date ON task_logs (date);
-- Holds every column that is read, so that one user's page takes a few database pages instead of one for each log.
CREATE INDEX task_logs_by_user ON task_logs (
    user_id, date, id, version, task_id, start_time, seconds, billable, amount, currency, created_at, updated_at,
    import_key, tags, description
);
CREATE INDEX task_logs_by_task ON task_logs (task_id, date);

-- Each state that a log has left behind, in force from updated_at until replaced_at.
CREATE TABLE past_task_logs (
    id BIGINT NOT NULL,
    version BIGINT NOT NULL,
    task_id BIGINT NOT NULL,
    user_id BIGINT NOT NULL,
    date DATE NOT NULL,
    start_time BIGINT,
    seconds BIGINT NOT NULL,
    description TEXT NOT NULL,
    billable BOOLEAN NOT NULL,
    tags TEXT NOT NULL,
    amount BIGINT,
    currency TEXT,
    created_at BIGINT NOT NULL,
    updated_at BIGINT NOT NULL,
    import_key BIGINT,
    replaced_at BIGINT NOT NULL,
    PRIMARY KEY (date, id, version)
);

-- task_log_id outlives its log, so that a late retry cannot bring a deleted log back.
CREATE TABLE idempotency_keys (
    user_id BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    key TEXT NOT NULL,
    input_hash TEXT NOT NULL,
    task_log_id BIGINT NOT NULL,
    PRIMARY KEY (key, user_id)
);

CREATE TABLE timers (
    id INTEGER PRIMARY KEY,
    user_id BIGINT NOT NULL UNIQUE REFERENCES users,
    task_id BIGINT NOT NULL REFERENCES tasks,
    description TEXT NOT NULL,
    started_at BIGINT NOT NULL
);

CREATE TABLE rates (
    id INTEGER PRIMARY KEY,
    hourly BIGINT NOT NULL CHECK (hourly >= 0),
    currency TEXT NOT NULL,
    effective_from DATE NOT NULL,
    company_id BIGINT REFERENCES companies,
    project_id BIGINT REFERENCES projects,
    task_id BIGINT REFERENCES tasks,
    user_id BIGINT REFERENCES users
);
CREATE UNIQUE INDEX rates_by_target
    ON rates (COALESCE(task_id, project_id, company_id, 0), COALESCE(user_id, 0), effective_from);

-- Monthly sums of task_logs, kept in step by every write. date is the month's first day; currency is '' where unpriced.
CREATE TABLE task_sums (
    task_id BIGINT NOT NULL,
    date DATE NOT NULL,
    user_id BIGINT NOT NULL,
    billable BOOLEAN NOT NULL,
    currency TEXT NOT NULL,
    logs BIGINT NOT NULL,
    seconds BIGINT NOT NULL,
    amount BIGINT NOT NULL,
    PRIMARY KEY (task_id, date, user_id, billable, currency)
) WITHOUT ROWID;
CREATE INDEX task_sums_by_date ON task_sums (date);
CREATE INDEX task_sums_by_user ON task_sums (user_id, date);

CREATE TABLE project_sums (
    project_id BIGINT NOT NULL,
    date DATE NOT NULL,
    billable BOOLEAN NOT NULL,
    currency TEXT NOT NULL,
    logs BIGINT NOT NULL,
    seconds BIGINT NOT NULL,
    amount BIGINT NOT NULL,
    PRIMARY KEY (project_id, date, billable, currency)
) WITHOUT ROWID;
CREATE INDEX project_sums_by_date ON project_sums (date);

-- audience is the owner's id, 0 for everyone, or NULL for admins alone.
-- old_fields (JSON) holds the fields that changed, new_fields the whole record.
CREATE TABLE changes (
    id INTEGER PRIMARY KEY,
    at BIGINT NOT NULL,
    actor_username TEXT,
    node_type TEXT NOT NULL,
    node_id BIGINT NOT NULL,
    audience BIGINT,
    former_owner_id BIGINT,
    old_fields TEXT,
    new_fields TEXT
);
CREATE INDEX changes_by_node ON changes (node_id);
CREATE INDEX changes_by_audience ON changes (audience);
CREATE INDEX changes_by_former_owner ON changes (former_owner_id) WHERE former_owner_id IS NOT NULL;

-- Overwritten to learn whether the disk has room.
CREATE TABLE write_probe (
    id INTEGER PRIMARY KEY,
    filler TEXT NOT NULL
);
