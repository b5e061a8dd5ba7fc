-- +goose Up
CREATE TABLE totp_seeds (
    user_id   TEXT   NOT NULL PRIMARY KEY REFERENCES users ON DELETE CASCADE,
    sealed    BYTEA  NOT NULL,
    last_step BIGINT NOT NULL
);

CREATE TABLE recovery_codes (
    user_id TEXT    NOT NULL REFERENCES users ON DELETE CASCADE,
    hash    BYTEA   NOT NULL,
    spent   BOOLEAN NOT NULL,
    PRIMARY KEY (user_id, hash)
);

CREATE TABLE authenticators (
    id              TEXT    NOT NULL PRIMARY KEY,
    user_id         TEXT    NOT NULL REFERENCES users ON DELETE CASCADE,
    method          TEXT    NOT NULL,
    name            TEXT    NOT NULL,
    domain          TEXT    NOT NULL,
    credential_id   BYTEA   NOT NULL UNIQUE,
    public_key      BYTEA   NOT NULL,
    sign_count      BIGINT  NOT NULL,
    backup_eligible BOOLEAN NOT NULL,
    backed_up       BOOLEAN NOT NULL,
    transports      TEXT    NOT NULL,
    creation_date   BIGINT  NOT NULL,
    last_use_date   BIGINT  NOT NULL
);
CREATE INDEX authenticators_by_user ON authenticators (user_id);

CREATE TABLE registrations (
    id              TEXT   NOT NULL PRIMARY KEY,
    user_id         TEXT   NOT NULL REFERENCES users ON DELETE CASCADE,
    method          TEXT   NOT NULL,
    state           BYTEA  NOT NULL,
    expiration_date BIGINT NOT NULL
);
CREATE INDEX registrations_by_user ON registrations (user_id);

CREATE TABLE challenges (
    session_id      TEXT   NOT NULL REFERENCES sessions ON DELETE CASCADE,
    method          TEXT   NOT NULL,
    state           BYTEA  NOT NULL,
    expiration_date BIGINT NOT NULL,
    PRIMARY KEY (session_id, method)
);

CREATE TABLE cooldowns (
    user_id         TEXT   NOT NULL REFERENCES users ON DELETE CASCADE,
    method          TEXT   NOT NULL,
    expiration_date BIGINT NOT NULL,
    PRIMARY KEY (user_id, method)
);

CREATE TABLE links (
    provider_id TEXT NOT NULL,
    subject     TEXT NOT NULL,
    user_id     TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    user_name   TEXT NOT NULL,
    PRIMARY KEY (provider_id, subject)
);
CREATE INDEX links_by_user ON links (user_id);

CREATE TABLE intents (
    id              TEXT   NOT NULL PRIMARY KEY,
    provider_id     TEXT   NOT NULL,
    success_url     TEXT   NOT NULL,
    failure_url     TEXT   NOT NULL,
    expiration_date BIGINT NOT NULL,
    state_hash      BYTEA  UNIQUE,
    token_hash      BYTEA,
    subject         TEXT   NOT NULL,
    sealed_claims   BYTEA
);
