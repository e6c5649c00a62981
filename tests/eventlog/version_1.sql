-- A trip log as version 1 wrote it. Never edit this: later releases must open it.
PRAGMA application_id = 1213613123;
PRAGMA user_version = 1;
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    logged_at TEXT NOT NULL,
    source TEXT NOT NULL,
    records TEXT NOT NULL,
    records_sha256 TEXT NOT NULL,
    project_name TEXT NOT NULL,
    project_text TEXT NOT NULL,
    settings TEXT NOT NULL,
    warnings TEXT NOT NULL,
    program_version TEXT NOT NULL
);
CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    run INTEGER NOT NULL REFERENCES runs,
    kind TEXT NOT NULL,
    relay TEXT NOT NULL,
    method TEXT NOT NULL,
    variant TEXT NOT NULL,
    time_ms REAL NOT NULL,
    poles TEXT NOT NULL,
    fault_type TEXT,
    criterion TEXT NOT NULL,
    measured REAL,
    threshold REAL,
    unit TEXT NOT NULL
);
CREATE INDEX events_by_run ON events (run);
CREATE TRIGGER runs_no_update BEFORE update ON runs BEGIN SELECT RAISE(ABORT, 'the trip log is append-only'); END;
CREATE TRIGGER runs_no_delete BEFORE delete ON runs BEGIN SELECT RAISE(ABORT, 'the trip log is append-only'); END;
CREATE TRIGGER events_no_update BEFORE update ON events BEGIN SELECT RAISE(ABORT, 'the trip log is append-only'); END;
CREATE TRIGGER events_no_delete BEFORE delete ON events BEGIN SELECT RAISE(ABORT, 'the trip log is append-only'); END;
INSERT INTO runs VALUES (1, '2026-12-21T10:00:00+00:00', 'replay', '["a.cfg"]', '00', 'Ring', 'format = 1', '{}', '[]', '0.1.0');
INSERT INTO events VALUES (1, 1, 'trip', 'MN@M', 'backward-wave', 'secure', 2.6, '["p"]', 'pg', 'wave front 1', 0.59, 0.36, 'p.u.');
