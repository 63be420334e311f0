-- The procedures that nodes call. They wrap those of 1.sql, which nodes of an earlier release still
-- call, so the format stays 1. Never change a released procedure: add one with a higher number.

-- Starts a transaction with the settings that a write needs. They end with the transaction, so
-- other clients of a connection pooler never get them.
CREATE PROCEDURE nowbridge_begin_2()
LANGUAGE plpgsql AS $$
BEGIN
  -- The CALL began a transaction whose isolation level can no longer be changed.
  COMMIT;
  SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
  PERFORM
    set_config('lock_timeout', '2s', true),
    -- Plans are cached, and one made while a table was small must still use its index later.
    set_config('enable_seqscan', 'off', true),
    set_config('enable_bitmapscan', 'off', true),
    set_config('jit', 'off', true),
    -- Only a warning tells the client that the synchronous standby lacks a commit.
    set_config('client_min_messages', 'warning', true),
    CASE current_setting('synchronous_commit')
      WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END;
END $$;

CREATE PROCEDURE nowbridge_claim_2(
  app text, rooms bytea[], types text[], ids text[], nodes text[], terms text[], replacing text[],
  INOUT owner_nodes text[], INOUT owner_terms text[])
LANGUAGE plpgsql AS $$
BEGIN
  CALL nowbridge_begin_2();
  CALL nowbridge_claim(app, rooms, types, ids, nodes, terms, replacing, owner_nodes, owner_terms);
END $$;

-- Amends the posts of the commits that are about to be applied, in the caller's transaction. It
-- locks the rooms without amendments too, since all locks must be taken in one order.
CREATE PROCEDURE nowbridge_amend_2(
  rooms bytea[], terms text[], numbers bigint[],
  amended_from bigint[], amended_to bigint[], amended_numbers bigint[], amended bytea[])
LANGUAGE plpgsql AS $$
DECLARE
  c record;
  held_entry bigint;
BEGIN
  FOR c IN
    SELECT * FROM unnest(rooms, terms, numbers, amended_from, amended_to)
      AS given (room, term, number, place_from, place_to)
    ORDER BY room
  LOOP
    SELECT last_entry INTO held_entry FROM nowbridge_rooms
    WHERE room = c.room AND term = c.term FOR UPDATE;
    CONTINUE WHEN NOT FOUND OR c.number <> held_entry + 1;
    FOR a IN c.place_from .. c.place_to LOOP
      UPDATE nowbridge_posts SET bytes = amended[a]
      WHERE room = c.room AND number = amended_numbers[a];
    END LOOP;
  END LOOP;
END $$;

-- Deletes at most step posts of each room. A room with more to delete is marked in untrimmed, and
-- is not removed yet. Amendments come in arrays as posts do.
CREATE PROCEDURE nowbridge_commit_2(
  rooms bytea[], terms text[], numbers bigint[], entries bytea[], keep_entries bigint[],
  keep_posts bigint[], keep_since bigint[], wake_ats bigint[], afterwards text[],
  posts_from bigint[], posts_to bigint[], post_numbers bigint[], post_ats bigint[], posts bytea[],
  amended_from bigint[], amended_to bigint[], amended_numbers bigint[], amended bytea[],
  step integer, INOUT stored boolean[], INOUT untrimmed boolean[])
LANGUAGE plpgsql AS $$
DECLARE
  excess record;
BEGIN
  CALL nowbridge_begin_2();
  untrimmed := array_fill(false, ARRAY[cardinality(rooms)]);
  FOR excess IN
    SELECT c.place, c.afterward, beyond.number
    FROM unnest(rooms, terms, numbers, keep_posts, keep_since, afterwards)
      WITH ORDINALITY AS c (room, term, number, keep_post, since, afterward, place),
    LATERAL (
      SELECT first_post FROM nowbridge_rooms
      WHERE room = c.room AND term = c.term AND last_entry = c.number - 1 LIMIT 1) held,
    LATERAL (
      SELECT number FROM nowbridge_posts WHERE room = c.room AND number >= held.first_post
      ORDER BY number LIMIT 1) oldest,
    LATERAL (
      SELECT number, at FROM nowbridge_posts WHERE room = c.room AND number >= oldest.number + step
      ORDER BY number LIMIT 1) beyond
    WHERE c.afterward = 'REMOVE' OR beyond.number < c.keep_post OR beyond.at < c.since
  LOOP
    untrimmed[excess.place] := true;
    keep_posts[excess.place] := excess.number;
    keep_since[excess.place] := 0;
    IF excess.afterward = 'REMOVE' THEN
      -- Without its term, the commit changes nothing.
      terms[excess.place] := NULL;
    END IF;
  END LOOP;
  IF cardinality(amended) > 0 THEN
    CALL nowbridge_amend_2(rooms, terms, numbers, amended_from, amended_to, amended_numbers, amended);
  END IF;
  CALL nowbridge_commit(rooms, terms, numbers, entries, keep_entries, keep_posts, keep_since,
    wake_ats, afterwards, posts_from, posts_to, post_numbers, post_ats, posts, stored);
END $$;

-- Deletes at most step posts of a room that is still in this term.
CREATE PROCEDURE nowbridge_trim_2(
  trimmed bytea, held_term text, keep_post bigint, since bigint, step integer, INOUT done boolean)
LANGUAGE plpgsql AS $$
DECLARE
  oldest bigint;
  newest_deleted bigint;
BEGIN
  CALL nowbridge_begin_2();
  SELECT first_post INTO oldest FROM nowbridge_rooms
  WHERE room = trimmed AND term = held_term FOR UPDATE;
  SELECT number INTO oldest FROM nowbridge_posts WHERE room = trimmed AND number >= oldest
  ORDER BY number LIMIT 1;
  WITH deleted AS (
    DELETE FROM nowbridge_posts
    WHERE room = trimmed AND number >= oldest AND number < oldest + step
      AND (number < keep_post OR at < since)
    RETURNING number)
  SELECT max(number) INTO newest_deleted FROM deleted;
  done := newest_deleted IS NULL;
  IF NOT done THEN
    UPDATE nowbridge_rooms SET first_post = newest_deleted + 1 WHERE room = trimmed;
  END IF;
  COMMIT;
END $$;

CREATE PROCEDURE nowbridge_beat_2(app text, alive text, mark bigint)
LANGUAGE plpgsql AS $$
BEGIN
  CALL nowbridge_begin_2();
  CALL nowbridge_beat(app, alive, mark);
END $$;

CREATE PROCEDURE nowbridge_disown_2(app text, gone text, most integer, INOUT done boolean)
LANGUAGE plpgsql AS $$
BEGIN
  CALL nowbridge_begin_2();
  CALL nowbridge_disown(app, gone, most, done);
END $$;
