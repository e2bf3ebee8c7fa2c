-- An older session's start is not stored; its oldest refresh token comes closest.
ALTER TABLE sessions ADD COLUMN created_at BIGINT NOT NULL DEFAULT 0;
UPDATE sessions SET created_at = COALESCE((SELECT MIN(issued_at) FROM refresh_tokens WHERE session_id = sessions.id), refreshed_at);
ALTER TABLE sessions ADD COLUMN user_agent TEXT;

ALTER TABLE api_tokens ADD COLUMN last_used_at BIGINT;

-- Counts what is limited across servers, such as failed sign-ins. On SQLite the server's memory does that.
CREATE TABLE attempts (
    key_hash TEXT PRIMARY KEY,
    count BIGINT NOT NULL,
    counts_until BIGINT NOT NULL
);
CREATE INDEX attempts_by_end ON attempts (counts_until);

-- A secret is only being set up until its user has totp_enabled. last_step is that of the last code used.
ALTER TABLE users ADD COLUMN totp_enabled BOOLEAN NOT NULL DEFAULT FALSE;
CREATE TABLE totp_secrets (
    user_id INTEGER PRIMARY KEY REFERENCES users ON DELETE CASCADE,
    secret TEXT NOT NULL,
    last_step BIGINT NOT NULL
);
CREATE TABLE recovery_codes (
    user_id BIGINT NOT NULL REFERENCES totp_secrets ON DELETE CASCADE,
    code_hash TEXT NOT NULL,
    PRIMARY KEY (user_id, code_hash)
);

-- Until its mail is sent, a link keeps the seed from which the signing key makes its token.
CREATE TABLE password_links (
    token_hash TEXT PRIMARY KEY,
    user_id BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    purpose TEXT NOT NULL CHECK (purpose IN ('INVITATION', 'FROM_ADMIN', 'RESET')),
    expires_at BIGINT NOT NULL,
    mail_seed TEXT,
    mail_attempts BIGINT NOT NULL,
    mail_due_at BIGINT
);
CREATE INDEX password_links_by_user ON password_links (user_id);
CREATE INDEX password_links_to_mail ON password_links (mail_due_at) WHERE mail_due_at IS NOT NULL;

-- Who a user is at a provider of single sign-on.
CREATE TABLE identities (
    issuer TEXT NOT NULL,
    subject TEXT NOT NULL,
    user_id BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    PRIMARY KEY (issuer, subject),
    UNIQUE (user_id, issuer)
);
CREATE TABLE sign_on_tickets (
    ticket_hash TEXT PRIMARY KEY,
    user_id BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    challenge TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);

-- node_types and progress are JSON. revision counts admins' updates, and rewinds those that set the cursor.
-- The server that is sending draws a new lease each second; it is null while none is.
CREATE TABLE webhooks (
    id INTEGER PRIMARY KEY,
    url TEXT NOT NULL,
    node_types TEXT NOT NULL,
    active BOOLEAN NOT NULL,
    secret TEXT NOT NULL,
    revision BIGINT NOT NULL,
    rewinds BIGINT NOT NULL,
    progress TEXT NOT NULL,
    lease BIGINT
);
