// Generated from the review and drill crates by `make types`. Do not edit.

import type { Emergency, Party, Problem, Stamped, Urgency } from "./protocol";

export type Overview = { path: string, 
/**
 * The times of its first and last events.
 */
span: [number, number] | null, 
/**
 * Ids and names.
 */
groups: Array<[string, string]>, bytes: number, keeping: Keeping, holds: Array<Happening>, };

export type Keeping = { days: number | null, megabytes: number | null, };

export type Scene = { 
/**
 * It serves the moments from here to before `until`, which a log's newest stretch does not have.
 */
since: number, until: number | null, 
/**
 * Retention has removed this stretch, or an export left it out.
 */
removed: boolean, state: Array<Stamped>, events: Array<Stamped>, };

export type Period = { from: number, to: number, 
/**
 * It ends sooner than was asked, since it holds as much as a period can.
 */
cut_short: boolean, desk: string, 
/**
 * The groups on which anything was said or raised, in the desk's order.
 */
lanes: Array<Lane>, 
/**
 * In order of their starts.
 */
clips: Array<Clip>, 
/**
 * Those raised in the period.
 */
emergencies: Array<Handled>, 
/**
 * All but speech, in order.
 */
happenings: Array<Happening>, figures: Figures, };

export type Lane = { 
/**
 * A group's, or `private` for all private calls.
 */
id: string, name: string, 
/**
 * How long anybody was talking.
 */
busy_ms: number, };

export type Clip = { until: number, lanes: Array<string>, 
/**
 * Some of it was played at the desk.
 */
heard: boolean, 
/**
 * Unique within one journal.
 */
burst: number, group: string, talker?: Party, 
/**
 * In a private call: who is at the other end.
 */
private_with?: string, 
/**
 * The other groups that it went out on: the parts of a regroup, or those of a patch or a multi-select.
 */
also_on?: Array<string>, 
/**
 * This desk spoke it.
 */
sent: boolean, 
/**
 * It was part of an emergency or imminent peril.
 */
urgency?: Urgency, 
/**
 * The group was muted here when it began.
 */
muted: boolean, started_at: number, };

export type Handled = { emergency: Emergency, taken_at: number | null, 
/**
 * When its unit first raised an alert, and first made the group's call urgent.
 */
alerted_at: number | null, called_at: number | null, withdrawn_at: number | null, };

export type Happening = { at: number, 
/**
 * One that a search takes, or `mute`.
 */
kind: string, text: string, urgent: boolean, burst?: number, 
/**
 * The number of a note, a bookmark or a hold.
 */
mark?: number, held_until?: number, };

export type Figures = { transmissions: number, 
/**
 * By this desk.
 */
sent: number, 
/**
 * Received while muted or turned right down.
 */
unheard: number, emergencies: number, not_taken: number, 
/**
 * The desk said nothing on its group, or to its unit, before the period's end.
 */
not_answered: number, 
/**
 * The longest from an emergency's arrival until it was taken, and until the desk spoke.
 */
take_ms?: number, answer_ms?: number, 
/**
 * From the end of a unit's burst to the start of the desk's: the median and the longest.
 */
reply_ms?: number, slowest_reply_ms?: number, 
/**
 * Exchanges in which one unit spoke and nobody else did, and private calls that rang out.
 */
unanswered: number, denied: number, };

export type Search = { text: string, group?: string, unit?: string, kind?: string, urgent: boolean, from?: number, to?: number, 
/**
 * From the last page's results.
 */
after?: Cursor, };

export type Cursor = { event: number, at: number, };

export type Results = { found: Array<Happening>, more: Cursor | null, };

export type Play = { at: number, speed: number, skip_silence: boolean, 
/**
 * By default all. A burst that went out on several is heard once, if any of them is here.
 */
lanes?: Array<string>, 
/**
 * With the mutes and volumes of that moment.
 */
as_heard: boolean, };

export type Playhead = { at: number, playing: boolean, problem: Problem | null, };

export type Export = { format: Format, 
/**
 * By default the log's own start and end.
 */
from?: number, to?: number, 
/**
 * For sound: this one burst in place of the mix.
 */
burst?: number, 
/**
 * By default all. A burst that went out on several is heard once, if any of them is here.
 */
lanes?: Array<string>, 
/**
 * With the mutes and volumes of that moment.
 */
as_heard: boolean, };

export type Format = "jsonl" | "csv" | "wav" | "opus" | "html" | "incident" | "backup";

export type Catalogue = { drills: Array<Summary>, 
/**
 * The latest, newest first.
 */
runs: Array<Scorecard>, };

export type Summary = { id: string, name: string, about: string, built_in: boolean, length_ms: number, groups: number, transmissions: number, 
/**
 * Why its file cannot be read.
 */
problem: Problem | null, };

export type Control = "go" | "pause" | "inject_emergency" | "end";

export type Phase = "ready" | "running" | "paused" | "over";

export type Status = { name: string, about: string, phase: Phase, elapsed_ms: number, length_ms: number, scorecard: Scorecard | null, };

export type Scorecard = { id: string, name: string, 
/**
 * The trainee's log, and the period of it.
 */
log: string, from: number, to: number, ended_early: boolean, 
/**
 * The emergencies that the trainer added.
 */
injected: number, figures: Figures, original: Figures | null, target: Figures | null, };
