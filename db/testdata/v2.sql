-- A database at schema version 2, as sqlite3's .dump prints it. These work on it:
-- key: sd_key_b_X3LSADnagxrbvl8B3bM4z9-0tNsdrjLPXvca7nHMg
-- token: sd_ses_dRZXZe6m6cYBCW4eCNxqarEMskY9KYhJA5KnXMRKksMMDFhMjkxNTAtY2Q4OC03OTQxLTllNDItZGM1ZjNlZjgyYmEy
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE schema_versions (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	);
INSERT INTO schema_versions VALUES(1,0,1,'2026-12-20 02:38:41');
INSERT INTO schema_versions VALUES(2,1,1,'2026-12-20 02:38:41');
INSERT INTO schema_versions VALUES(3,2,1,'2026-12-20 02:38:41');
CREATE TABLE settings (
    name  TEXT NOT NULL PRIMARY KEY,
    value TEXT NOT NULL
);
INSERT INTO settings VALUES('installation_id','01a29150-ccbc-7c81-8d78-871077fb04e4');
INSERT INTO settings VALUES('secret_key_fingerprint','cc1ac4b9004f0f6338321a68a32e57cd78b42a28a87b0d7c4da6ab3530608775');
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
INSERT INTO api_keys VALUES('01a29150-ccbd-764a-ab8f-87ef5084638a','admin-51a2794b-bbdb-4ce4-8dd3-b9c81958de17',X'87c497b0e02eea818cd6172732c6d16d59dd3c492649e2cbcec766137d94f76a',-1,'',1797734321341415,0,0);
INSERT INTO api_keys VALUES('01a29150-ccd0-7c6e-8924-5130d4243cdb','nobody-8bb3bc28-8aa1-4989-9fdf-43baf46f806f',X'241167b43f51d9a0d93edca948caeffc62d8d21552e8285bc8008bdecb864c2d',0,'',1797734321360816,0,0);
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
INSERT INTO users VALUES('user','default','ACTIVE',1797734321485518,1797734321485518,1,'Prüfer@example.com','prüfer@example.com','Test','User','Test User','user@example.com',1,'user@example.com','+12025550143',1,1,'$argon2id$v=19$m=19456,t=2,p=1$AvrXKlq5qsMBP5q3MEQvFA$Km+huEa7HSa8h552LPjInGvsYIJqlXsyGMeO/IGQqDs',1,1797734321485518);
INSERT INTO users VALUES('enrolled','default','ACTIVE',1797734321646394,1797734321698624,7,'enrolled','enrolled','Test','User','Test User','user@example.com',1,'user@example.com','+12025550143',1,175,'$argon2id$v=19$m=19456,t=2,p=1$4cjPqORonFokj1ZDlYfKkg$01qjwZpRSVG0mQpFaTkskgFeT1q/pRRBUdjtFgRW/IQ',1,1797734321646394);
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
INSERT INTO sessions VALUES('01a29150-cd88-7941-9e42-dc5f3ef82ba2',1797734321544602,1797734321544602,0,0,1,X'3743df04741a7069eb189ad4488e5d2497ec26ed93a3d4a9e3a7738e17688cd7','key:01a29150-ccbd-764a-ab8f-87ef5084638a','user',1797734321544602,1797734321544602,0,0,0,0,0,0,0,'[{"key":"plan","value":"Z29sZA=="}]','fp','192.0.2.1','laptop','[{"name":"Accept","values":["*/*"]}]');
INSERT INTO sessions VALUES('01a29150-cdb4-7c18-994b-ea4b8c117170',1797734321588786,1797734321588786,1797734381588786,0,1,X'cda55cb38a08676a7532f3fa2ae07490f4ec11751664deb1c2876dace1b185f2','key:01a29150-ccbd-764a-ab8f-87ef5084638a',NULL,0,0,0,0,0,0,0,0,0,'',NULL,NULL,NULL,'');
INSERT INTO sessions VALUES('01a29150-ce25-7416-bd06-68caa1753e3d',1797734321701265,1797734321701265,0,0,1,X'80e1b5acadbb81116b575569dd3985bb3986cc3283d48877208a60a9654a669f','key:01a29150-ccbd-764a-ab8f-87ef5084638a','enrolled',1797734321701265,0,0,0,0,0,0,0,0,'',NULL,NULL,NULL,'');
CREATE TABLE totp_seeds (
    user_id   TEXT   NOT NULL PRIMARY KEY REFERENCES users ON DELETE CASCADE,
    sealed    BYTEA  NOT NULL,
    last_step BIGINT NOT NULL
);
INSERT INTO totp_seeds VALUES('enrolled',X'57fc7076a00a077e9c2e904f0127151cc14f8a90ddf9a4bc838a37568044746073dbd21edfba3355457d91b315f2a7fd54ec0bab62bacec9e0caf3ac',0);
CREATE TABLE recovery_codes (
    user_id TEXT    NOT NULL REFERENCES users ON DELETE CASCADE,
    hash    BYTEA   NOT NULL,
    spent   BOOLEAN NOT NULL,
    PRIMARY KEY (user_id, hash)
);
INSERT INTO recovery_codes VALUES('enrolled',X'180cfaa8d3e56e3ac7d9500f413c92bc082431c1c1c5b8eac2053ae739b994bd',0);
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
INSERT INTO authenticators VALUES('01a29150-ce0f-7328-be55-2096121d12da','enrolled','PASSKEY','laptop','localhost',X'17f12fc4304049d488a658edbf2922d6f2d27d30',X'a50102032620012158205a92d455c4dc2e4aec4f8ab5df0e76ce1f7972774fa1a134c8ed12845c8b006f2258208fa464faad66a44b8d9025ac845adc69e347c90fb9da35126463aa9e97ff1f21',0,0,0,'',1797734321685731,0);
CREATE TABLE registrations (
    id              TEXT   NOT NULL PRIMARY KEY,
    user_id         TEXT   NOT NULL REFERENCES users ON DELETE CASCADE,
    method          TEXT   NOT NULL,
    state           BYTEA  NOT NULL,
    expiration_date BIGINT NOT NULL
);
INSERT INTO registrations VALUES('01a29150-ce1a-7664-8b15-c2998786204c','enrolled','PASSKEY',X'7b226368616c6c656e6765223a22506a4d4c414f7875676a6d4a3254774f46433672505a4b736745314446706f64484846724661754a745655222c2272704964223a226c6f63616c686f7374222c22757365725f6964223a225a573579623278735a57513d222c2265787069726573223a22303030312d30312d30315430303a30303a30305a222c2275736572566572696669636174696f6e223a227265717569726564222c2263726564506172616d73223a5b7b2274797065223a227075626c69632d6b6579222c22616c67223a2d377d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d33357d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d33367d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d3235377d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d3235387d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d3235397d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d33377d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d33387d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d33397d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d387d5d7d',1797734621690419);
CREATE TABLE challenges (
    session_id      TEXT   NOT NULL REFERENCES sessions ON DELETE CASCADE,
    method          TEXT   NOT NULL,
    state           BYTEA  NOT NULL,
    expiration_date BIGINT NOT NULL,
    PRIMARY KEY (session_id, method)
);
INSERT INTO challenges VALUES('01a29150-ce25-7416-bd06-68caa1753e3d','OTP_SMS',X'a74542c629f594a50b0facd776a1b8a645c516d8fb221e8c634ec5e403eb64c1',1797734621701265);
CREATE TABLE cooldowns (
    user_id         TEXT   NOT NULL REFERENCES users ON DELETE CASCADE,
    method          TEXT   NOT NULL,
    expiration_date BIGINT NOT NULL,
    PRIMARY KEY (user_id, method)
);
INSERT INTO cooldowns VALUES('enrolled','OTP_SMS',1797734351701265);
CREATE TABLE links (
    provider_id TEXT NOT NULL,
    subject     TEXT NOT NULL,
    user_id     TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    user_name   TEXT NOT NULL,
    PRIMARY KEY (provider_id, subject)
);
INSERT INTO links VALUES('corp','subject','enrolled','');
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
INSERT INTO intents VALUES('01a29150-ce33-7368-82c4-2bb4a9c561b6','corp','https://shop.example/','https://shop.example/',1797737921715224,X'2535a778aec6158e2268b0d3f30ccb5687154eb1937b3be8ef3045f0cb7ac6b8',NULL,'',NULL);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('schema_versions',3);
CREATE UNIQUE INDEX api_keys_by_name ON api_keys (name) WHERE revocation_date = 0;
CREATE INDEX users_by_creation ON users (creation_date, id);
CREATE INDEX users_by_organization ON users (organization_id, creation_date, id);
CREATE INDEX users_by_email ON users (email_key);
CREATE INDEX sessions_by_creation ON sessions (creation_date, id);
CREATE INDEX sessions_by_creator ON sessions (creator, creation_date);
CREATE INDEX sessions_by_user ON sessions (user_id, creation_date) WHERE user_id IS NOT NULL;
CREATE INDEX sessions_by_fingerprint ON sessions (agent_fingerprint_id) WHERE agent_fingerprint_id IS NOT NULL;
CREATE INDEX sessions_by_expiration ON sessions (expiration_date);
CREATE INDEX authenticators_by_user ON authenticators (user_id);
CREATE INDEX registrations_by_user ON registrations (user_id);
CREATE INDEX links_by_user ON links (user_id);
COMMIT;
