-- A database at schema version 3, as sqlite3's .dump prints it. These work on it:
-- key: sd_key_CIcpKjM-HgPvD0N-ZGnAXkHpD9TbQpktFFk1yGGj_Qk
-- token: sd_ses_7OwfT7Ol5sIYm8N0T9bT1NT8_1kjxHYmvb9ycwkq2GgMDFhMjkxNWItY2RlNC03NWY4LTkyY2MtZTU4OTE5Y2VlYzdh
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE schema_versions (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	);
INSERT INTO schema_versions VALUES(1,0,1,'2026-12-20 02:50:42');
INSERT INTO schema_versions VALUES(2,1,1,'2026-12-20 02:50:42');
INSERT INTO schema_versions VALUES(3,2,1,'2026-12-20 02:50:42');
INSERT INTO schema_versions VALUES(4,3,1,'2026-12-20 02:50:42');
CREATE TABLE settings (
    name  TEXT NOT NULL PRIMARY KEY,
    value TEXT NOT NULL
);
INSERT INTO settings VALUES('installation_id','01a2915b-cd11-79c2-b1c9-85861702359d');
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
INSERT INTO api_keys VALUES('01a2915b-cd12-74c1-83da-8ccf3c86e897','admin-3d483374-3fd8-49e1-8b70-418acf8f2f3b',X'802d13cc861be5bb6bed25e5b8362b9a18f507d3fb621ebd668329ce05216c29',-1,'',1797735042322314,0,0);
INSERT INTO api_keys VALUES('01a2915b-cd25-7b3d-b7ed-03fda0c3a1d0','nobody-1d386530-a191-453c-8cc4-e9576bd56b23',X'f5e66444d7885530673621c9f0200a5bd824dc18ca88c336be655c9d3b0d43f5',0,'',1797735042341738,0,0);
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
INSERT INTO users VALUES('user','default','ACTIVE',1797735042468869,1797735042468869,1,'Prüfer@example.com','prüfer@example.com','Test','User','Test User','user@example.com',1,'user@example.com','+12025550143',1,1,'$argon2id$v=19$m=19456,t=2,p=1$8rYClF4ewh2ZCpyBCJODuQ$AV2LO9duYhBAWzWhd7ftOhEvP0Hf0XVkrGX/7QGH5Xs',1,1797735042468869);
INSERT INTO users VALUES('enrolled','default','ACTIVE',1797735042627492,1797735042677494,7,'enrolled','enrolled','Test','User','Test User','user@example.com',1,'user@example.com','+12025550143',1,175,'$argon2id$v=19$m=19456,t=2,p=1$7KZh+0dsrXWKwxRtxUuU0w$Wq6K4EZJDJUT0Y1qOcyWErlF0/RNU87CEXMJx6i0x10',1,1797735042627492);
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
, last_active_at BIGINT NOT NULL DEFAULT 0);
INSERT INTO sessions VALUES('01a2915b-cde4-75f8-92cc-e58919ceec7a',1797735042532381,1797735042532381,0,0,1,X'00cb2a7b2a1653dbd2eda50f3a9574afeaa7b0347c14c5993c977bf31de045eb','key:01a2915b-cd12-74c1-83da-8ccf3c86e897','user',1797735042532381,1797735042532381,0,0,0,0,0,0,0,'[{"key":"plan","value":"Z29sZA=="}]','fp','192.0.2.1','laptop','[{"name":"Accept","values":["*/*"]}]',1797735042532381);
INSERT INTO sessions VALUES('01a2915b-ce11-7d84-834c-c0e96ba1db94',1797735042577876,1797735042577876,1797735102577876,0,1,X'96973cc253f600c943683f52e7bfa370a94d784016ec9115681b6a57cae34b4e','key:01a2915b-cd12-74c1-83da-8ccf3c86e897',NULL,0,0,0,0,0,0,0,0,0,'',NULL,NULL,NULL,'',1797735042577876);
INSERT INTO sessions VALUES('01a2915b-ce77-7f23-be21-8e26ffeb0023',1797735042679989,1797735042679989,0,0,1,X'6aecb759f29e24147717b9366f0f61997d2777d69eac2e92a2e67a6b3008a2df','key:01a2915b-cd12-74c1-83da-8ccf3c86e897','enrolled',1797735042679989,0,0,0,0,0,0,0,0,'',NULL,NULL,NULL,'',1797735042679989);
CREATE TABLE totp_seeds (
    user_id   TEXT   NOT NULL PRIMARY KEY REFERENCES users ON DELETE CASCADE,
    sealed    BYTEA  NOT NULL,
    last_step BIGINT NOT NULL
);
INSERT INTO totp_seeds VALUES('enrolled',X'e56785d59d8d4f19981033c4e7ee59a799f527416cd9d23ec874feed4c7b7c10a4daa1c41bd3f02ebb79c70258b6918814f6b5ae23d703b544590d1f',0);
CREATE TABLE recovery_codes (
    user_id TEXT    NOT NULL REFERENCES users ON DELETE CASCADE,
    hash    BYTEA   NOT NULL,
    spent   BOOLEAN NOT NULL,
    PRIMARY KEY (user_id, hash)
);
INSERT INTO recovery_codes VALUES('enrolled',X'3a12c34c062ad1363dd216a1a488c1414681bb2cc9e779dff22bc22725b7c6e8',0);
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
INSERT INTO authenticators VALUES('01a2915b-ce63-7580-bae8-22fba77d8c64','enrolled','PASSKEY','laptop','localhost',X'd18a02ad464e395deee56ceb04fa11231a203f50',X'a501020326200121582052aab2c14760cf800b37ee72f696d29a6f92aea65b3022bd1141837173afd22222582062502e532ac571d2bca248ea0326219dda385b265e9d244aa3dfa7871ceae673',0,0,0,'',1797735042665772,0);
CREATE TABLE registrations (
    id              TEXT   NOT NULL PRIMARY KEY,
    user_id         TEXT   NOT NULL REFERENCES users ON DELETE CASCADE,
    method          TEXT   NOT NULL,
    state           BYTEA  NOT NULL,
    expiration_date BIGINT NOT NULL
);
INSERT INTO registrations VALUES('01a2915b-ce6d-74ec-bcba-b7c8ecb2962d','enrolled','PASSKEY',X'7b226368616c6c656e6765223a2261657234304b70746d695561635f424b756751505f7159514648356d5a6d42364f31487442507844645334222c2272704964223a226c6f63616c686f7374222c22757365725f6964223a225a573579623278735a57513d222c2265787069726573223a22303030312d30312d30315430303a30303a30305a222c2275736572566572696669636174696f6e223a227265717569726564222c2263726564506172616d73223a5b7b2274797065223a227075626c69632d6b6579222c22616c67223a2d377d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d33357d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d33367d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d3235377d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d3235387d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d3235397d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d33377d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d33387d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d33397d2c7b2274797065223a227075626c69632d6b6579222c22616c67223a2d387d5d7d',1797735342669323);
CREATE TABLE challenges (
    session_id      TEXT   NOT NULL REFERENCES sessions ON DELETE CASCADE,
    method          TEXT   NOT NULL,
    state           BYTEA  NOT NULL,
    expiration_date BIGINT NOT NULL,
    PRIMARY KEY (session_id, method)
);
INSERT INTO challenges VALUES('01a2915b-ce77-7f23-be21-8e26ffeb0023','OTP_SMS',X'20fc84e2c202d16a47c3a85105a92f71364dfaf2b5e86a9eeed3c464dc20fb08',1797735342679989);
CREATE TABLE cooldowns (
    user_id         TEXT   NOT NULL REFERENCES users ON DELETE CASCADE,
    method          TEXT   NOT NULL,
    expiration_date BIGINT NOT NULL,
    PRIMARY KEY (user_id, method)
);
INSERT INTO cooldowns VALUES('enrolled','OTP_SMS',1797735072679989);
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
INSERT INTO intents VALUES('01a2915b-ce83-7178-b45f-78fd081ed077','corp','https://shop.example/','https://shop.example/',1797738642691096,X'b32f303ec295bdd0c972f62806117a6e30b0ac031825376dd1cb8705a675a3d4',NULL,'',NULL);
CREATE TABLE signing_keys (
    id              TEXT   NOT NULL PRIMARY KEY,
    public_key      BYTEA  NOT NULL,
    sealed          BYTEA  NOT NULL,
    state           TEXT   NOT NULL,
    expiration_date BIGINT NOT NULL
);
INSERT INTO signing_keys VALUES('01a2915b-ce85-76c9-9df2-881889dcca8b',X'040dca9aba74a6dbe7de3eaf1fea2cbbb279ebcc9a230da1d38f2445a7ef675d6023212bb1f156f5757c867d6b2da17ecaf2190b0305071ea489e07b09bb99979e',X'76b4c0fff4c7817db1c5cb06e8f7165e5878b46c1c52bd251439a42cfce0bb3e517b6c59ccb8cc9c9d9dccdb5fe2be7c92e8dce1a7b50575fd496863','CURRENT',0);
INSERT INTO signing_keys VALUES('01a2915b-ce85-7719-a778-c469f7c100b9',X'04d8013c6336d6628e629ec20b000e0d8ae4a3a862e1f7a92f6cd8c1d97ec3d306519837f400a306c6212edd85f163d777f6e07c65d70026a88623f6bc5ae0c4bf',X'39e117bd5b13fe765d0f13ca3e0e9ad2905a1d6b4b42392e58500ef77eb1ff2fa68a0a592f7cdfa50f263baa5de78e193a484e3d8ee72a12283f7269','NEXT',0);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('schema_versions',4);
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
