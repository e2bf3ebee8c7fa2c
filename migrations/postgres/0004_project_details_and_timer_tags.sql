ALTER TABLE projects ADD COLUMN code TEXT;
ALTER TABLE projects ADD COLUMN color TEXT;
ALTER TABLE projects ADD COLUMN notes TEXT NOT NULL DEFAULT '';

-- tags is a JSON array. billable is NULL where the timer follows its project.
ALTER TABLE timers ADD COLUMN tags TEXT NOT NULL DEFAULT '[]';
ALTER TABLE timers ADD COLUMN billable BOOLEAN;
