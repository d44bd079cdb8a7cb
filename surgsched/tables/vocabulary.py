"""The columns that are understood, and the other names that they go by.

Names are written as keys: lower case, with nothing but letters and digits. A *usual* name is as good as
the column's own. A *loose* one could mean something else, so it counts only if nothing better is there.
A *mistaken* one is never read as the column, but gets a "did you mean".
"""

from typing import NamedTuple


class KnownColumn(NamedTuple):
    kind: str  # text, number, duration, time or date
    usual: str = ""
    loose: str = ""
    mistaken: str = ""
    renamed: bool = True  # in the output it has our name, not the header that it came with


_SHARED = {
    "case_id": KnownColumn(
        "text",
        "id case caseno casenr casenumber casenum caseref encounterid surgeryid operationid fallnummer",
        "encounter patientid job jobid",
    ),
    "procedure": KnownColumn(
        "text",
        "procedurename proceduredescription proceduretype primaryprocedure operation operationname opname "
        "surgery surgerytype cptdescription eingriff",
        "procedurecode cptcode cpt opscode proc intervention",
    ),
    "surgeon": KnownColumn(
        "text",
        "surgeonname surgeonid primarysurgeon leadsurgeon chirurg chirurgien operateur",
        "consultant doctor physician",
    ),
    "room": KnownColumn(
        "text",
        "or theatre theater operatingroom operatingtheatre orroom orsuite ornumber orno roomno roomnumber "
        "roomid roomname theatreno theatrename saal opsaal",
        "suite",
    ),
    "date": KnownColumn(
        "date", "surgerydate operationdate casedate proceduredate dateofsurgery opdate listdate datum", "day"
    ),
    "booked": KnownColumn(
        "duration",
        "bookedtime bookedduration bookedlength scheduledduration plannedduration estimatedduration "
        "estduration scheduledminutes plannedminutes estimatedminutes",
    ),
    "appointment": KnownColumn(
        "time",
        "appointmenttime appt appttime scheduledstart scheduledstarttime plannedstart plannedstarttime "
        "bookedstart orschedule promisedtime",
        "scheduledtime",
    ),
    "actual_start": KnownColumn(
        "time",
        "wheelsin wheelsintime inroom inroomtime roomin patientin patientinroom actualstarttime "
        "timein started",
    ),
    "actual_end": KnownColumn(
        "time",
        "wheelsout wheelsouttime outroom outofroom outroomtime roomout patientout patientoutofroom "
        "actualendtime actualfinish timeout ended finished",
    ),
    "status": KnownColumn("text", "casestatus", mistaken="cancelled canceled"),
}

LIST_COLUMNS = {
    **_SHARED,
    "booked": _SHARED["booked"]._replace(mistaken="duration length"),
    "mu": KnownColumn("number", "meanlog logmean lognormalmu μ"),
    "sigma": KnownColumn("number", "sdlog logsd logstd lognormalsigma σ"),
    "shift": KnownColumn("duration"),
    "median": KnownColumn("duration", "medianduration mediantime"),
    "mean": KnownColumn(
        "duration", "average avg meanduration meantime averageduration avgduration expectedduration expval"
    ),
    "sd": KnownColumn("duration", "std stdev stddev standarddeviation stddeviation durationsd sdduration"),
    "variance": KnownColumn("number", "var"),
    "family": KnownColumn("text", "distribution distributiontype dist"),
    "min": KnownColumn("duration", "minimum minduration"),
    "max": KnownColumn("duration", "maximum maxduration"),
    "step": KnownColumn("text", "phase"),
    "steps": KnownColumn("text"),
    "turnover": KnownColumn("duration", "turnovertime changeover turnaround turnaroundtime"),
    "wait_cost": KnownColumn("number", "waitingcost tardinesscost latecost"),
    "early_cost": KnownColumn("number", "earlinesscost"),
    "place": KnownColumn("text", mistaken="position"),
    "after": KnownColumn("text", "mustfollow"),
    "needs": KnownColumn("text", "equipment"),
    "session_start": KnownColumn(
        "time",
        "sessionstarttime sessionfrom blockstart blockstarttime liststart",
        mistaken="session",
        renamed=False,
    ),
    "session_end": KnownColumn(
        "time", "sessionendtime sessionfinish sessionto blockend blockendtime listend", renamed=False
    ),
    "session_owner": KnownColumn("text", "blockowner", renamed=False),
    "not_before": KnownColumn(
        "time",
        "notbeforetime earlieststart earlieststarttime availablefrom",
        mistaken="earliest release",
        renamed=False,
    ),
    "start_by": KnownColumn(
        "time",
        "muststartby lateststart lateststarttime startbefore startnolaterthan",
        mistaken="notafter latest deadline",
        renamed=False,
    ),
    "finish_by": KnownColumn(
        "time",
        "mustfinishby latestfinish latestend endby mustendby finishbefore finishnolaterthan",
        renamed=False,
    ),
    "at": KnownColumn("time", "fixedtime fixedstart fixedstarttime startat muststartat", renamed=False),
    "ready": KnownColumn("time", "readyfrom readyat readytime patientready", renamed=False),
    "kind": KnownColumn("text", renamed=False),
    "specialty": KnownColumn(
        "text", "speciality surgicalspecialty surgicalspeciality service", renamed=False
    ),
}

SESSION_COLUMNS = {
    "room": _SHARED["room"],
    "start": KnownColumn("time", "sessionstart starttime sessionstarttime from opens open blockstart begin"),
    "end": KnownColumn(
        "time", "sessionend endtime sessionendtime to until closes close blockend finish finishtime"
    ),
    "date": _SHARED["date"]._replace(usual="sessiondate listdate datum", loose=""),
    "weekday": KnownColumn("text", "day dayofweek dow"),
    "surgeon": _SHARED["surgeon"]._replace(usual=f"{_SHARED['surgeon'].usual} consultant"),
    "specialty": LIST_COLUMNS["specialty"],
    "owner": KnownColumn("text", "sessionowner blockowner"),
}

HISTORY_COLUMNS = {
    **_SHARED,
    "minutes": KnownColumn(
        "duration", "duration actualduration actualminutes caseduration roomminutes", "actual length"
    ),
}

# What a saved plan adds to a list. These are worked out afresh whenever it is read again.
RESULT_KEYS = (
    "position appointment_min method window_from_min window_to_min arrive hold_until_min expected_wait_min "
    "expected_early_min mean_min sd_min past_cases promised promised_min change_min planned_with miss_chance "
    "ring tell_ward is_emergency"
).split()
