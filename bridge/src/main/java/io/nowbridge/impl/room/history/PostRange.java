package io.nowbridge.impl.room.history;

/**
 * The newest {@code limit} posts from one number up to, but not including, another.
 *
 * @param since posts from before this time count as trimmed
 * @param trimmed whether {@code from} was raised because the posts below it have been trimmed
 */
public record PostRange(long from, long before, int limit, long since, boolean trimmed) {
  PostRange between(long lowest, long end, int most) {
    return new PostRange(Math.max(from, lowest), Math.min(before, end), most, since, false);
  }
}
