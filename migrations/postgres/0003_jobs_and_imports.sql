-- Work that takes more than one transaction, until it is done. Its holder draws a new lease in each turn.
-- work (JSON) says what to do, and how far it has got.
CREATE TABLE jobs (
    id BIGINT PRIMARY KEY,
    lease BIGINT NOT NULL,
    actor_username TEXT,
    work TEXT NOT NULL
);

-- Set once the repricing that a change caused is done.
ALTER TABLE changes ADD COLUMN logs_repriced BIGINT;

-- Its logs have ids above its own and up to last_id, which spares task_logs an index.
CREATE TABLE imports (
    id BIGINT PRIMARY KEY,
    at BIGINT NOT NULL,
    actor_username TEXT,
    file_name TEXT,
    file_hash BIGINT,
    status TEXT NOT NULL CHECK (status IN ('RUNNING', 'DONE', 'UNDONE')),
    created BIGINT NOT NULL,
    seconds BIGINT NOT NULL,
    last_id BIGINT NOT NULL,
    changed_at BIGINT NOT NULL
);
ALTER TABLE task_logs ADD COLUMN import_id BIGINT;

-- The users, companies, projects and tasks that each import made.
CREATE TABLE import_records (
    import_id BIGINT NOT NULL REFERENCES imports,
    node_id BIGINT NOT NULL,
    node_type TEXT NOT NULL,
    PRIMARY KEY (import_id, node_id)
);
