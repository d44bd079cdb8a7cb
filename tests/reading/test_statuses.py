"""The words with which hospitals say that a case is on, off or done, and whether its patient knows."""

from pathlib import Path

import pytest

from surgsched import fit, plan
from surgsched.reading.statuses import Status, is_moved, patient_knows, status_of
from tests.running import FIXTURES, cases_of, refusal

MEANINGS = {
    Status.OFF: "No bed|NO BEDS|No bed available|Unfit - chest infection|Patient unfit|Not fit for surgery|"
    "Missed|? No show|! Left w/o visit|% Canceled < 24h|x Canceled|Discontinued|D/C|CAN|Can - no bed|"
    "Suspended from waiting list|Patient died|R.I.P.|RIP 3/2/27|Treated elsewhere|WNB|noshow|"
    "entered-in-error|not-done|Patient arrived late and could not be seen|De-listed",
    Status.DONE: "> Checked out|$ Coding done|fulfilled|Out of theatre|Completed - patient died",
    Status.WAITING: "@ Arrived|~ Arrived late|< In exam room|* Reminder done|+ Chart pulled|- None|CheckedIn|"
    "checked-in|proposed|waitlist|Booked - can go first|Confirmed DC|Reinstated - was unfit",
    Status.IN_DOUBT: "?DNA|? unfit|Booked - no bed|No bed, now found|Missed call|Warfarin discontinued|"
    "Husband died|No bed needed|TCI declined",
    Status.UNKNOWN: "Can go first|DC cardioversion|Can't contact|Drip|See consultant",
}


@pytest.mark.parametrize(
    ("text", "status"), [(text, status) for status, texts in MEANINGS.items() for text in texts.split("|")]
)
def test_words(text, status):
    assert status_of(text) is status


def test_an_unknown_status_is_planned_with_a_warning_that_names_the_case():
    result = plan(FIXTURES / "exports" / "statuses.csv")
    assert {case.case_id for case in result.rooms[0].cases} == {"K1", "K17"}
    (warning,) = (note for note in result.notes if note.startswith("Warning"))
    assert "the status 'See consultant' (K17) is not known" in warning


def test_replan_needs_the_times_of_a_case_that_is_done():
    text = "id,mean,sd,status\nA,40,5,> Checked out\nB,40,5,"
    assert "needs actual_start and actual_end" in refusal(text, "--now 9:00", "replan")


def test_a_case_that_used_the_room_is_not_undone_by_how_it_ended():
    Path("log.csv").write_text("procedure,minutes,status\nHip,60,Died\nHip,70,DC\nHip,,Died\nHip,80,No bed")
    assert fit("log.csv").cases == 2
    text = "id,mean,sd,status,appointment,actual_start\nA,120,0,DC,8:00,8:00\nB,40,5,,10:00,"
    assert cases_of(text, "--now 8:30", "replan")[-1]["appointment"] == "10:00"


@pytest.mark.parametrize(
    "text",
    "Patient cancelled|cancelled by patient|Cancelled by patient - unfit|Pt cxl|DNA|? No show|Missed|WNB|"
    "! Left w/o visit|Died|RIP|Removed - deceased|Patient declined|Rescheduled at patient's request|"
    "Appointment cancelled by, or on behalf of, the patient".split("|"),
)
def test_the_patient_knows(text):
    assert patient_knows(text)


@pytest.mark.parametrize(
    "text",
    "Cancelled|Cancelled - no bed|Patient unfit|Cancelled by hospital|Postponed|Patient postponed|"
    "Patient cancelled by surgeon|Patient cancelled - no bed|Cancelled - DNA pre-op|Cancelled - surgeon died|"
    "Cancelled - interpreter no show|Treated elsewhere|Entered in error|?DNA|Booked|".split("|"),
)
def test_the_patient_may_not_know(text):
    assert not patient_knows(text)


def test_the_reason_may_be_in_the_cancelled_column():
    assert [patient_knows("Booked", flag) for flag in ("DNA", "yes", "no")] == [True, False, False]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, True) for text in ("Rescheduled", "Postponed", "Cancelled - rebooked", "Moved", "Deferred")),
        *(
            (text, False)
            for text in ("Cancelled", "Removed", "Cancelled, not to be rebooked", "Moved from 3/3")
        ),
    ],
)
def test_moved_to_another_day(text, expected):
    assert is_moved(text) == expected
