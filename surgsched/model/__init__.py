"""Durations, cases, costs and settings: frozen, self-checking, and free of I/O.

A glossary of the words that the code uses:

Case, job: one operation. A `Case` is a row as a program states it, a `Booking` is what the list says, `Facts`
    are what has happened, and a `Job` is both, with what the planner settles.
Room-day: one room on one date, a `Day`.
Session: hours for which a room is open. A `SessionSpan` is a session with its positions in the order.
Surgeon's list: one surgeon's cases in one room and session. To split it is to put another case inside it.
Break: a row that takes up the room and has no patient.
Release: the time before which a case cannot start, as a matter of fact.
Hold: the time before which a free room does not start a case, as the policy's choice.
Floor: the latest of a case's release, its session's start and now.
Deadline: a `start_by`, `finish_by` or `at`.
The paper's room: one session with no holds or releases that shares nothing, so every start is a sum.
Gap: what passes between two starts if the room does not wait, which is a case and its turnover.
Event: in the mathematics, a case's start or end. On the day, something that happened: a `Happening`.
Promise, appointment: the time given for a case's event. To quote is to give it.
Kept time: a promise that is priced as it stands: an `at`, or with `keep` one already given.
Wait, early: minutes by which the event comes after, or before, its promise.
Window: the 5th to 95th percentile of the promised event.
Finish: the end of a room's, or a session's, last case. In `--quote finish`, the end of each case.
Idle: time for which a ready room stands empty. The time between two sessions is not idle.
Linear, curved: a cost is curved with `--grace`, `--power`, `theta` or `psi`, and otherwise linear.
Engine, forecast: a way to compute the recursion, and the distributions that it gives.
Timetable: one room's priced forecast, with a `Slot` for each case.
Lead: how far a hold lies past the quantile that its case would have alone, as a normal score.
Beginning: the first few cases of an order.
Rank: deadlines missed, lists split and cost, compared in that order.
Verdict: how good an order is known to be.
Assignment, arrangement: which room each case is in; and that with each room's order.
Place: in `assigning/`, a room or one of its sessions. The column `place` is a position in the order.
Bundle: cases that `after` ties together, or one on its own, which an assignment moves as one.
Suite: rooms that share a surgeon or equipment on a date.
Unit, reprocessing: one of an item in `needs`, and the time after a case before it can be used again.
Clash: a ready room waiting for a surgeon or equipment that another room has, or that is being reprocessed.
Risk, slack: the greatest chance of running over that is allowed, and the minutes by which it is within that.
Add-on: in a replan, a case with no appointment yet.
"""
