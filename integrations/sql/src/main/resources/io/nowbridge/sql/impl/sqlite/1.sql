CREATE TABLE nowbridge_store (
  format INTEGER NOT NULL,
  identity TEXT NOT NULL
);

-- room is a digest of application, type and id.
CREATE TABLE nowbridge_rooms (
  room BLOB PRIMARY KEY,
  application TEXT NOT NULL,
  type TEXT NOT NULL,
  id TEXT NOT NULL,
  owner TEXT,
  term TEXT,
  wake_at INTEGER NOT NULL DEFAULT 0,
  last_entry INTEGER NOT NULL DEFAULT 0
) WITHOUT ROWID;

CREATE INDEX nowbridge_rooms_asleep ON nowbridge_rooms (application, type, wake_at)
  WHERE owner IS NULL;
CREATE INDEX nowbridge_rooms_owned ON nowbridge_rooms (application, owner)
  WHERE owner IS NOT NULL;

CREATE TABLE nowbridge_entries (
  room BLOB NOT NULL,
  number INTEGER NOT NULL,
  bytes BLOB NOT NULL,
  PRIMARY KEY (room, number)
);

CREATE TABLE nowbridge_posts (
  room BLOB NOT NULL,
  number INTEGER NOT NULL,
  at INTEGER NOT NULL,
  bytes BLOB NOT NULL,
  PRIMARY KEY (room, number)
);

CREATE TABLE nowbridge_nodes (
  application TEXT NOT NULL,
  node TEXT NOT NULL,
  beat INTEGER NOT NULL,
  PRIMARY KEY (application, node)
) WITHOUT ROWID;
