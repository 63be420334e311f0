CREATE TABLE nowbridge_store (
  format integer PRIMARY KEY,
  identity text NOT NULL
);

-- room is a digest of application, type and id. Nothing is kept below first_entry and first_post,
-- so trimming need not walk over the deleted rows that wait for a vacuum.
CREATE TABLE nowbridge_rooms (
  room bytea PRIMARY KEY,
  application text NOT NULL,
  type text NOT NULL,
  id text NOT NULL,
  owner text,
  term text,
  wake_at bigint NOT NULL DEFAULT 0,
  last_entry bigint NOT NULL DEFAULT 0,
  first_entry bigint NOT NULL DEFAULT 0,
  first_post bigint NOT NULL DEFAULT 0
) WITH (fillfactor = 70);

CREATE INDEX nowbridge_rooms_asleep ON nowbridge_rooms (application, type, wake_at)
  WHERE owner IS NULL;
CREATE INDEX nowbridge_rooms_owned ON nowbridge_rooms (application, owner, room)
  WHERE owner IS NOT NULL;

CREATE TABLE nowbridge_entries (
  room bytea NOT NULL,
  number bigint NOT NULL,
  bytes bytea NOT NULL,
  PRIMARY KEY (room, number)
);

CREATE TABLE nowbridge_posts (
  room bytea NOT NULL,
  number bigint NOT NULL,
  at bigint NOT NULL,
  bytes bytea NOT NULL,
  PRIMARY KEY (room, number)
);

CREATE TABLE nowbridge_nodes (
  application text NOT NULL,
  node text NOT NULL,
  beat bigint NOT NULL,
  PRIMARY KEY (application, node)
);

-- Every write is a procedure that commits by itself. A plain statement would keep its locks until
-- the client's next protocol message, which a frozen client never sends. All of them lock rooms in
-- the order of their digests, so that no two wait for each other.

CREATE PROCEDURE nowbridge_claim(
  app text, rooms bytea[], types text[], ids text[], nodes text[], terms text[], replacing text[],
  INOUT owner_nodes text[], INOUT owner_terms text[])
LANGUAGE plpgsql AS $$
DECLARE
  c record;
  held record;
BEGIN
  owner_nodes := nodes;
  owner_terms := terms;
  FOR c IN
    SELECT * FROM unnest(rooms, types, ids, nodes, terms, replacing)
      WITH ORDINALITY AS given (room, type, id, node, term, replaced, place)
    ORDER BY room, place
  LOOP
    INSERT INTO nowbridge_rooms AS r (room, application, type, id, owner, term)
    VALUES (c.room, app, c.type, c.id, c.node, c.term)
    ON CONFLICT (room) DO UPDATE SET owner = c.node, term = c.term
    WHERE r.owner IS NULL OR r.term IN (c.term, c.replaced);
    IF NOT FOUND THEN
      SELECT owner, term INTO held FROM nowbridge_rooms WHERE room = c.room;
      owner_nodes[c.place] := held.owner;
      owner_terms[c.place] := held.term;
    END IF;
  END LOOP;
  COMMIT;
END $$;

-- The posts of all commits come in three arrays, where those of one run from post_from to post_to.
CREATE PROCEDURE nowbridge_commit(
  rooms bytea[], terms text[], numbers bigint[], entries bytea[], keep_entries bigint[],
  keep_posts bigint[], keep_since bigint[], wake_ats bigint[], afterwards text[],
  posts_from bigint[], posts_to bigint[], post_numbers bigint[], post_ats bigint[], posts bytea[],
  INOUT stored boolean[])
LANGUAGE plpgsql AS $$
DECLARE
  c record;
  held record;
  oldest bigint;
BEGIN
  stored := array_fill(false, ARRAY[cardinality(rooms)]);
  FOR c IN
    SELECT * FROM unnest(rooms, terms, numbers, entries, keep_entries, keep_posts, keep_since,
                         wake_ats, afterwards, posts_from, posts_to)
      WITH ORDINALITY AS given (room, term, number, entry, keep_entry, keep_post, since,
                                wake_at, afterward, post_from, post_to, place)
    ORDER BY room
  LOOP
    SELECT last_entry, first_entry, first_post INTO held FROM nowbridge_rooms
    WHERE room = c.room AND term = c.term FOR UPDATE;
    CONTINUE WHEN NOT FOUND;
    stored[c.place] := c.number IN (held.last_entry, held.last_entry + 1);
    CONTINUE WHEN c.number <> held.last_entry + 1;

    IF c.afterward = 'REMOVE' THEN
      DELETE FROM nowbridge_entries WHERE room = c.room;
      DELETE FROM nowbridge_posts WHERE room = c.room;
      DELETE FROM nowbridge_rooms WHERE room = c.room;
      CONTINUE;
    END IF;

    INSERT INTO nowbridge_entries VALUES (c.room, c.number, c.entry);
    IF c.keep_entry > held.first_entry THEN
      DELETE FROM nowbridge_entries
      WHERE room = c.room AND number >= held.first_entry AND number < c.keep_entry;
    END IF;

    FOR p IN c.post_from .. c.post_to LOOP
      INSERT INTO nowbridge_posts VALUES (c.room, post_numbers[p], post_ats[p], posts[p]);
    END LOOP;
    SELECT number INTO oldest FROM nowbridge_posts
    WHERE room = c.room AND number >= greatest(held.first_post, c.keep_post) AND at >= c.since
    ORDER BY number LIMIT 1;
    IF oldest IS DISTINCT FROM held.first_post THEN
      DELETE FROM nowbridge_posts
      WHERE room = c.room AND number >= held.first_post
        AND number < coalesce(oldest, 9223372036854775807);
    END IF;

    UPDATE nowbridge_rooms SET
      last_entry = c.number,
      first_entry = greatest(first_entry, c.keep_entry),
      first_post = coalesce(oldest, first_post),
      wake_at = c.wake_at,
      owner = CASE c.afterward WHEN 'KEEP' THEN owner END,
      term = CASE c.afterward WHEN 'KEEP' THEN term END
    WHERE room = c.room;
  END LOOP;
  COMMIT;
END $$;

CREATE PROCEDURE nowbridge_beat(app text, alive text, mark bigint)
LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO nowbridge_nodes VALUES (app, alive, mark)
  ON CONFLICT (application, node) DO UPDATE SET beat = mark;
  COMMIT;
END $$;

CREATE PROCEDURE nowbridge_disown(app text, gone text, most integer, INOUT done boolean)
LANGUAGE plpgsql AS $$
BEGIN
  UPDATE nowbridge_rooms SET owner = NULL, term = NULL
  WHERE room = ANY (ARRAY(
    SELECT room FROM nowbridge_rooms WHERE application = app AND owner = gone
    ORDER BY room LIMIT most FOR UPDATE));
  done := NOT FOUND;
  IF done THEN
    DELETE FROM nowbridge_nodes WHERE application = app AND node = gone;
  END IF;
  COMMIT;
END $$;
