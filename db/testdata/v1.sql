-- A database at schema version 1, as sqlite3's .dump prints it. These work on it:
-- key: sd_key_1kpVvvBBLcOIz3Yp06ALUudHZqbsN982UMLxwL8OQmY
-- token: sd_ses_alCZ0r9czO2DrO0pZ0GzETUYOefm8T8WlPp-0Yn_MxsMDFhMjkxNTAtY2JkYy03OGU1LTkyZDAtMWM3ZWU1NTI2OGVj
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE schema_versions (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	);
INSERT INTO schema_versions VALUES(1,0,1,'2026-12-20 02:38:40');
INSERT INTO schema_versions VALUES(2,1,1,'2026-12-20 02:38:40');
CREATE TABLE settings (
    name  TEXT NOT NULL PRIMARY KEY,
    value TEXT NOT NULL
);
INSERT INTO settings VALUES('installation_id','01a29150-cb53-76a8-9264-2680e5d98c9a');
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
INSERT INTO api_keys VALUES('01a29150-cb55-793e-8548-d324dc0b0aed','admin-3b219d06-c808-4ff2-9479-deefb8ea957f',X'4835c2143367efdeb9140c42a31bb3580e3a7efdcad38eb774562b1c80c42d9d',-1,'',1797734320981610,0,0);
INSERT INTO api_keys VALUES('01a29150-cb65-785a-a9f6-b61d8311bf85','nobody-88cfc80d-f2cb-45dc-a1ae-bb8a20aac55a',X'89116631f68e152cc4992ad652f88e449981c83c72703226f7e93ae2369b2740',0,'',1797734320997550,0,0);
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
INSERT INTO users VALUES('user','default','ACTIVE',1797734321054214,1797734321054214,1,'Prüfer@example.com','prüfer@example.com','Test','User','Test User','user@example.com',1,'user@example.com','+12025550143',1,1,'$argon2id$v=19$m=19456,t=2,p=1$0j0HZWWk0A6XKhCvaI8o/g$H7pd3PvjlKWmLy6bK0oR3o0THwEEq6wQL/l2ZaWwVME',1,1797734321054214);
CREATE TABLE throttles (
    user_id       TEXT   NOT NULL REFERENCES users ON DELETE CASCADE,
    method        TEXT   NOT NULL,
    failures      BIGINT NOT NULL,
    blocked_until BIGINT NOT NULL,
    PRIMARY KEY (user_id, method)
);
INSERT INTO throttles VALUES('user','PASSWORD',1,0);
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
INSERT INTO sessions VALUES('01a29150-cbdc-78e5-92d0-1c7ee55268ec',1797734321116575,1797734321116575,0,0,1,X'769bcf3886a7fc4bbcc4b38bfad20f76b9967ad1ff587c7991837d0f619c0292','key:01a29150-cb55-793e-8548-d324dc0b0aed','user',1797734321116575,1797734321116575,0,0,0,0,0,0,0,'[{"key":"plan","value":"Z29sZA=="}]','fp','192.0.2.1','laptop','[{"name":"Accept","values":["*/*"]}]');
INSERT INTO sessions VALUES('01a29150-cc16-7b8e-aa32-265637782b8a',1797734321174753,1797734321174753,1797734381174753,0,1,X'433907995ced120b7bebee8116975901dd59f68839cf51baffb195fdc4110aa0','key:01a29150-cb55-793e-8548-d324dc0b0aed',NULL,0,0,0,0,0,0,0,0,0,'',NULL,NULL,NULL,'');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('schema_versions',2);
CREATE UNIQUE INDEX api_keys_by_name ON api_keys (name) WHERE revocation_date = 0;
CREATE INDEX users_by_creation ON users (creation_date, id);
CREATE INDEX users_by_organization ON users (organization_id, creation_date, id);
CREATE INDEX users_by_email ON users (email_key);
CREATE INDEX sessions_by_creation ON sessions (creation_date, id);
CREATE INDEX sessions_by_creator ON sessions (creator, creation_date);
CREATE INDEX sessions_by_user ON sessions (user_id, creation_date) WHERE user_id IS NOT NULL;
CREATE INDEX sessions_by_fingerprint ON sessions (agent_fingerprint_id) WHERE agent_fingerprint_id IS NOT NULL;
CREATE INDEX sessions_by_expiration ON sessions (expiration_date);
COMMIT;
