-- Every statement runs on both SQLite and PostgreSQL.
-- A time is microseconds since 1970 in UTC, and 0 means "never".

-- +goose Up
CREATE TABLE settings (
    name  TEXT NOT NULL PRIMARY KEY,
    value TEXT NOT NULL
);

CREATE TABLE api_keys (
    id              TEXT   NOT NULL PRIMARY KEY,
    name            TEXT   NOT NULL,
    hash            BYTEA  NOT NULL UNIQUE,
    permissions     BIGINT NOT NULL,
    organization_id TEXT   NOT NULL,
    creation_date   BIGINT NOT NULL,
    expiration_date BIGINT NOT NULL,
    revocation_date BIGINT NOT NULL
);
CREATE UNIQUE INDEX api_keys_by_name ON api_keys (name) WHERE revocation_date = 0;

CREATE TABLE users (
    id                   TEXT    NOT NULL PRIMARY KEY,
    organization_id      TEXT    NOT NULL,
    state                TEXT    NOT NULL,
    creation_date        BIGINT  NOT NULL,
    change_date          BIGINT  NOT NULL,
    sequence             BIGINT  NOT NULL,
    login_name           TEXT    NOT NULL,
    login_key            TEXT    NOT NULL UNIQUE,
    given_name           TEXT    NOT NULL,
    family_name          TEXT    NOT NULL,
    display_name         TEXT    NOT NULL,
    email_address        TEXT    NOT NULL,
    email_verified       BOOLEAN NOT NULL,
    email_key            TEXT    NOT NULL,
    phone_number         TEXT    NOT NULL,
    phone_verified       BOOLEAN NOT NULL,
    methods              BIGINT  NOT NULL,
    password_hash        TEXT    NOT NULL,
    password_version     BIGINT  NOT NULL,
    password_change_date BIGINT  NOT NULL
);
CREATE INDEX users_by_creation ON users (creation_date, id);
CREATE INDEX users_by_organization ON users (organization_id, creation_date, id);
CREATE INDEX users_by_email ON users (email_key);

CREATE TABLE throttles (
    user_id       TEXT   NOT NULL REFERENCES users ON DELETE CASCADE,
    method        TEXT   NOT NULL,
    failures      BIGINT NOT NULL,
    blocked_until BIGINT NOT NULL,
    PRIMARY KEY (user_id, method)
);

CREATE TABLE sessions (
    id                     TEXT    NOT NULL PRIMARY KEY,
    creation_date          BIGINT  NOT NULL,
    change_date            BIGINT  NOT NULL,
    expiration_date        BIGINT  NOT NULL,
    import_date            BIGINT  NOT NULL,
    sequence               BIGINT  NOT NULL,
    token_hash             BYTEA,
    creator                TEXT    NOT NULL,
    user_id                TEXT    REFERENCES users ON DELETE CASCADE,
    verified_user          BIGINT  NOT NULL,
    verified_password      BIGINT  NOT NULL,
    verified_webauthn      BIGINT  NOT NULL,
    verified_webauthn_user BOOLEAN NOT NULL,
    verified_intent        BIGINT  NOT NULL,
    verified_totp          BIGINT  NOT NULL,
    verified_otp_sms       BIGINT  NOT NULL,
    verified_otp_email     BIGINT  NOT NULL,
    verified_recovery_code BIGINT  NOT NULL,
    metadata               TEXT    NOT NULL,
    agent_fingerprint_id   TEXT,
    agent_ip               TEXT,
    agent_description      TEXT,
    agent_header           TEXT    NOT NULL
);
CREATE INDEX sessions_by_creation ON sessions (creation_date, id);
CREATE INDEX sessions_by_creator ON sessions (creator, creation_date);
CREATE INDEX sessions_by_user ON sessions (user_id, creation_date) WHERE user_id IS NOT NULL;
CREATE INDEX sessions_by_fingerprint ON sessions (agent_fingerprint_id) WHERE agent_fingerprint_id IS NOT NULL;
CREATE INDEX sessions_by_expiration ON sessions (expiration_date);
