-- +goose Up
ALTER TABLE sessions ADD COLUMN last_active_at BIGINT NOT NULL DEFAULT 0;
UPDATE sessions SET last_active_at = change_date;

CREATE TABLE signing_keys (
    id              TEXT   NOT NULL PRIMARY KEY,
    public_key      BYTEA  NOT NULL,
    sealed          BYTEA  NOT NULL,
    state           TEXT   NOT NULL,
    expiration_date BIGINT NOT NULL
);
