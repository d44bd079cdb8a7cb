"""The columns that are understood, and the other names that they go by.

Names are written as keys: lower case, with nothing but letters and digits. A *usual* name is as good as
the column's own. A *loose* one could mean something else, so it counts only if nothing better is there.
A *mistaken* one is never read as the column, but gets a "did you mean".
"""

from typing import NamedTuple


class Column(NamedTuple):
    kind: str  # text, number, duration, time or date
    usual: str = ""
    loose: str = ""
    mistaken: str = ""


_SHARED = {
    "case_id": Column(
        "text",
        "id case caseno casenr casenumber casenum caseref encounterid surgeryid operationid fallnummer",
        "encounter patientid job jobid",
    ),
    "procedure": Column(
        "text",
        "procedurename proceduredescription proceduretype primaryprocedure operation operationname opname "
        "surgery surgerytype cptdescription eingriff",
        "procedurecode cptcode cpt opscode proc intervention",
    ),
    "surgeon": Column(
        "text",
        "surgeonname surgeonid primarysurgeon leadsurgeon chirurg chirurgien operateur",
        "consultant doctor physician",
    ),
    "room": Column(
        "text",
        "or theatre theater operatingroom operatingtheatre orroom orsuite ornumber orno roomno roomnumber "
        "roomid roomname theatreno theatrename saal opsaal",
        "suite",
    ),
    "date": Column(
        "date", "surgerydate operationdate casedate proceduredate dateofsurgery opdate listdate datum", "day"
    ),
    "booked": Column(
        "duration",
        "bookedtime bookedduration bookedlength scheduledduration plannedduration estimatedduration "
        "estduration scheduledminutes plannedminutes estimatedminutes",
    ),
    "appointment": Column(
        "time",
        "appointmenttime appt appttime scheduledstart scheduledstarttime plannedstart plannedstarttime "
        "bookedstart orschedule promisedtime",
        "scheduledtime",
    ),
    "actual_start": Column(
        "time",
        "wheelsin wheelsintime inroom inroomtime roomin patientin patientinroom actualstarttime "
        "timein started",
    ),
    "actual_end": Column(
        "time",
        "wheelsout wheelsouttime outroom outofroom outroomtime roomout patientout patientoutofroom "
        "actualendtime actualfinish timeout ended finished",
    ),
    "status": Column("text", "casestatus", mistaken="cancelled canceled"),
}

LIST_COLUMNS = {
    **_SHARED,
    "booked": _SHARED["booked"]._replace(mistaken="duration length"),
    "mu": Column("number", "meanlog logmean lognormalmu μ"),
    "sigma": Column("number", "sdlog logsd logstd lognormalsigma σ"),
    "shift": Column("duration"),
    "median": Column("duration", "medianduration mediantime"),
    "mean": Column(
        "duration", "average avg meanduration meantime averageduration avgduration expectedduration expval"
    ),
    "sd": Column("duration", "std stdev stddev standarddeviation stddeviation durationsd sdduration"),
    "variance": Column("number", "var"),
    "family": Column("text", "distribution distributiontype dist"),
    "min": Column("duration", "minimum minduration"),
    "max": Column("duration", "maximum maxduration"),
    "step": Column("text", "phase"),
    "steps": Column("text"),
    "turnover": Column("duration", "turnovertime changeover turnaround turnaroundtime"),
    "wait_cost": Column("number", "waitingcost tardinesscost latecost"),
    "early_cost": Column("number", "earlinesscost"),
    "place": Column("text", mistaken="position"),
    "after": Column("text", "mustfollow"),
    "needs": Column("text", "equipment"),
}

HISTORY_COLUMNS = {
    **_SHARED,
    "minutes": Column(
        "duration", "duration actualduration actualminutes caseduration roomminutes", "actual length"
    ),
}

# What a saved plan adds to a list. These are worked out afresh whenever it is read again.
RESULT_KEYS = (
    "position appointment_min method window_from_min window_to_min arrive hold_until_min expected_wait_min "
    "expected_early_min mean_min sd_min past_cases promised promised_min change_min planned_with"
).split()
