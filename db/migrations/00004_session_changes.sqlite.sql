-- SQLite only. Lists the sessions that have changed, so that a process can tell
-- which of those it has cached are stale. Triggers fill it, so no writer can forget to.

-- +goose Up
CREATE TABLE session_changes (
    number     INTEGER PRIMARY KEY,
    session_id TEXT NOT NULL
);

-- +goose StatementBegin
CREATE TRIGGER keep_latest_changes AFTER INSERT ON session_changes BEGIN
    DELETE FROM session_changes WHERE number <= new.number - 10000;
END;

CREATE TRIGGER session_updated AFTER UPDATE ON sessions BEGIN
    INSERT INTO session_changes (session_id) VALUES (old.id);
END;

CREATE TRIGGER session_deleted AFTER DELETE ON sessions BEGIN
    INSERT INTO session_changes (session_id) VALUES (old.id);
END;

-- These are the columns of a user that are read with a session.
CREATE TRIGGER user_updated AFTER UPDATE ON users
WHEN (old.organization_id, old.login_name, old.display_name, old.methods)
  <> (new.organization_id, new.login_name, new.display_name, new.methods) BEGIN
    INSERT INTO session_changes (session_id) SELECT id FROM sessions WHERE user_id = old.id;
END;
-- +goose StatementEnd
