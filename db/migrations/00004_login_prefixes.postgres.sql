-- PostgreSQL only. A search by prefix needs byte order, which is all that SQLite has.

-- +goose Up
CREATE INDEX users_by_login_prefix ON users (login_key COLLATE "C");
