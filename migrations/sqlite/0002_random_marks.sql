-- A restore rewinds every counter, so what must never recur also bears a random mark.

-- In each of the session's access tokens. NULL until a session from format 1 is next refreshed.
ALTER TABLE sessions ADD COLUMN nonce TEXT;

-- The same for all changes of one transaction; 0 for changes from format 1.
ALTER TABLE changes ADD COLUMN stamp BIGINT NOT NULL DEFAULT 0;
ALTER TABLE head ADD COLUMN last_change_stamp BIGINT NOT NULL DEFAULT 0;
