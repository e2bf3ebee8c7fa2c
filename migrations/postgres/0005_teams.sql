-- Set for good by the first restricted project, membership, approver or timesheet. Until then nobody looks for them.
ALTER TABLE head ADD COLUMN has_teams BOOLEAN NOT NULL DEFAULT FALSE;

ALTER TABLE users DROP CONSTRAINT users_role_check, ADD CHECK (role IN ('ADMIN', 'AUDITOR', 'MEMBER'));
ALTER TABLE users ADD COLUMN approver_id BIGINT REFERENCES users DEFERRABLE INITIALLY DEFERRED;
CREATE INDEX users_by_approver ON users (approver_id);

ALTER TABLE projects ADD COLUMN restricted BOOLEAN NOT NULL DEFAULT FALSE;

-- Their history stays hidden.
CREATE TABLE deleted_restricted_projects (
    id BIGINT PRIMARY KEY
);

CREATE TABLE memberships (
    id BIGINT PRIMARY KEY,
    project_id BIGINT NOT NULL REFERENCES projects,
    user_id BIGINT NOT NULL REFERENCES users,
    role TEXT NOT NULL CHECK (role IN ('MEMBER', 'MANAGER')),
    UNIQUE (project_id, user_id)
);
CREATE INDEX memberships_by_user ON memberships (user_id);

-- item_id is the task of a log or a timer, or the project of a task or a membership; former_item_id is set by a move.
-- A notice changes nothing: it tells its audience that the record is out of their sight.
ALTER TABLE changes ADD COLUMN item_id BIGINT;
ALTER TABLE changes ADD COLUMN former_item_id BIGINT;
ALTER TABLE changes ADD COLUMN is_notice BOOLEAN NOT NULL DEFAULT FALSE;
-- This writes the table anew, which is several times faster than an UPDATE of every row.
ALTER TABLE changes
    ALTER COLUMN item_id TYPE BIGINT USING CASE
        WHEN node_type IN ('TaskLog', 'Timer') THEN CAST(substr(COALESCE(new_fields, old_fields)::json ->> 'taskId', 6) AS BIGINT)
        WHEN node_type = 'Task' THEN CAST(substr(COALESCE(new_fields, old_fields)::json ->> 'projectId', 9) AS BIGINT)
    END,
    ALTER COLUMN former_item_id TYPE BIGINT USING CASE
        WHEN new_fields IS NULL THEN NULL
        WHEN node_type IN ('TaskLog', 'Timer') THEN CAST(substr(old_fields::json ->> 'taskId', 6) AS BIGINT)
        WHEN node_type = 'Task' THEN CAST(substr(old_fields::json ->> 'projectId', 9) AS BIGINT)
    END;

-- Their history, and that of their logs, goes on following their last project.
CREATE TABLE deleted_tasks (
    id BIGINT PRIMARY KEY,
    project_id BIGINT NOT NULL
);
INSERT INTO deleted_tasks SELECT node_id, item_id FROM changes WHERE audience = 0 AND node_type = 'Task' AND new_fields IS NULL;

CREATE TABLE timesheets (
    id BIGINT PRIMARY KEY,
    version BIGINT NOT NULL,
    user_id BIGINT NOT NULL REFERENCES users,
    first_day DATE NOT NULL,
    last_day DATE NOT NULL,
    status TEXT NOT NULL CHECK (status IN ('SUBMITTED', 'APPROVED', 'REJECTED', 'REOPENED')),
    note TEXT NOT NULL,
    submitted_at BIGINT NOT NULL,
    decided_at BIGINT,
    -- It outlives that user.
    decided_by BIGINT,
    UNIQUE (user_id, first_day, last_day)
);
CREATE INDEX timesheets_in_order ON timesheets (first_day, id);

-- minutes is a JSON array, Monday first.
CREATE TABLE schedules (
    id BIGINT PRIMARY KEY,
    user_id BIGINT NOT NULL REFERENCES users,
    effective_from DATE NOT NULL,
    minutes TEXT NOT NULL,
    UNIQUE (user_id, effective_from)
);

-- Without a user, it is a holiday for all.
CREATE TABLE absences (
    id BIGINT PRIMARY KEY,
    user_id BIGINT REFERENCES users,
    first_day DATE NOT NULL,
    last_day DATE NOT NULL,
    half_day BOOLEAN NOT NULL,
    reason TEXT NOT NULL
);
CREATE INDEX absences_in_order ON absences (first_day, id);
CREATE INDEX absences_by_user ON absences (user_id, first_day);
