/** Members that no page and no message sees, so their names may be shortened. */
const INTERNAL_NAMES = `
  abandon acknowledge alive ancestors announce applyState ask backlog below branches branchOf build
  catchUp changePresence characters claims commit compose countLoose detach down drop dropHello edit
  emit ending enter established events expect failed fn forget forgetAcknowledged functions
  generation hasState held helloFields helloWrites here hides inherit isReady joined joiners key
  kind known last lastNumber leaving left limits line link listener messages n names notify
  numberFor off onCall onCopy onEnd onPing onPresence onReady onState order over own parent pathOf
  pause position proxy quiet receive rejectAll reorder replica report requests reserved reset
  restart rewind root run save self serve session settle snapshot started stop stored stub suspect
  take tally terms timer touched tree use used variables wake watchers webSocket welcome withdraw
  wrap write
`.match(/\w+/g);

/** Characters from here on are valid in names, and the sources have none of them. */
const FIRST_STAND_IN = 0x4e00;

/**
 * Gives each internal member a character that stands in for it until its letter is chosen. A type
 * is declared in one file, so members that no file names together may get the same letter.
 */
export function internalMembers(sources) {
  const code = sources.map((source) => source.replace(/^ *(\/\/|\/?\*).*|#\w+/gm, ""));
  const words = code.map((each) => new Set(each.match(/\w+/g)));
  const members = INTERNAL_NAMES.map((name, i) => ({
    name,
    standIn: String.fromCharCode(FIRST_STAND_IN + i),
  }));
  for (const member of members) {
    const files = words.filter((file) => file.has(member.name));
    member.rivals = members.filter(
      (other) => other !== member && files.some((file) => file.has(other.name)),
    );
  }
  return members;
}
