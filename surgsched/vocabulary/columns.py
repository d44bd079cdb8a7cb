"""The columns that are understood, and the other names that they go by.

Names are written as keys: lower case, with nothing but letters and digits. A *usual* name is as good as
the column's own. A *loose* one could mean something else, so it counts only if nothing better is there.
A *further* one, in English, French, German, Dutch, Spanish, Italian or Portuguese, is looser still: its cells
must suit the column too. A *mistaken* one is never read as the column, but gets a "did you mean".

An *added* name is one that an earlier release only carried. It is the loosest of all, so that it never
displaces a column, and its header stays in the output. New spellings belong there.
"""

from itertools import product
from typing import NamedTuple


class KnownColumn(NamedTuple):
    """What a column holds, and its other names, with spaces between them."""

    kind: str  # text, number, duration, hours (of a split duration), time or date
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
    "status": KnownColumn("text", "casestatus"),
    "cancelled": KnownColumn("text", "canceled", renamed=False),
    "hospital": KnownColumn("text", renamed=False),
    "specialty": KnownColumn(
        "text", "speciality surgicalspecialty surgicalspeciality service", renamed=False
    ),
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
    "ate": KnownColumn(
        "time", "lastate ateat lasteaten lastmeal timeoflastmeal lastmealtime lastsolids", renamed=False
    ),
    "drank": KnownColumn(
        "time", "lastdrank drankat lastfluid lastfluids lastclearfluids lastliquids", renamed=False
    ),
    # A rule is read on its own, as a bare 8 could be hours or minutes, and is saved as it was typed.
    "fast_food": KnownColumn("text", "fastingfood foodfast fastsolids fastingsolids", renamed=False),
    "fast_drink": KnownColumn("text", "fastingdrink drinkfast fastfluids fastingfluids", renamed=False),
    "cancel_chance": KnownColumn(
        "text", "cancellationchance cancelprobability cancellationprobability", renamed=False
    ),
    "overlap": KnownColumn("duration", "surgeonoverlap", renamed=False),
    "kind": KnownColumn("text", renamed=False),
    "priority": KnownColumn(
        "text",
        "clinicalpriority",
        "prioritycode prioritylevel prioritycategory priorite prioritat",
        renamed=False,
    ),
    "due": KnownColumn("text", "duedate", "dueby targetdate breachdate treatby treatbydate", renamed=False),
    "listed": KnownColumn("date", "datelisted", renamed=False),
    "target_days": KnownColumn("text", renamed=False),
    "unavailable_from": KnownColumn("date", renamed=False),
    "unavailable_to": KnownColumn("date", renamed=False),
    "removed": KnownColumn("text", renamed=False),
    "nights": KnownColumn("text", renamed=False),
}
# Only `fill` reads these.
QUEUE_COLUMNS = tuple(
    "priority due listed target_days unavailable_from unavailable_to removed nights".split()
)

SESSION_COLUMNS = {
    "room": _SHARED["room"],
    "hospital": _SHARED["hospital"],
    "start": KnownColumn("time", "sessionstart starttime sessionstarttime from opens open blockstart begin"),
    "end": KnownColumn(
        "time", "sessionend endtime sessionendtime to until closes close blockend finish finishtime"
    ),
    "date": _SHARED["date"]._replace(usual="sessiondate listdate datum", loose=""),
    "weekday": KnownColumn("text", "day dayofweek dow"),
    "surgeon": _SHARED["surgeon"]._replace(usual=f"{_SHARED['surgeon'].usual} consultant"),
    "specialty": _SHARED["specialty"],
    "owner": KnownColumn("text", "sessionowner blockowner"),
    "status": KnownColumn("text", "sessionstatus"),
    "cancelled": _SHARED["cancelled"],
}

HISTORY_COLUMNS = {
    **_SHARED,
    "minutes": KnownColumn(
        "duration", "duration actualduration actualminutes caseduration roomminutes", "actual length"
    ),
    "session": KnownColumn("text", "sessionid sessionname sessionno ampm"),
    "cancelled_on": KnownColumn(
        "text",
        "canceledon canceldate cancellationdate cancelationdate cancelleddate canceleddate datecancelled "
        "datecanceled dateofcancellation cancelledat canceledat canceldatetime cancellationdatetime",
    ),
    **{name: LIST_COLUMNS[name]._replace(mistaken="") for name in ("session_start", "session_end")},
}

FURTHER = {
    "case_id": "caselogid logid cas nocas ncas numerocas numero idchirurgie idintervention dossier fall "
    "fallnr fallid opnr opnummer nr nummer casus casusnummer casusnr operatienummer caso ncaso nocaso "
    "numerocaso numerodecaso numerodocaso idcaso idintervento idcirugia idcirurgia",
    "procedure": "acte acteoperatoire chirurgie typeintervention typedintervention libelleintervention "
    "prozedur opart eingriffsart ingreep operatie operatietype verrichting procedimiento intervencion "
    "cirugia operacion intervento procedura operazione procedimento cirurgia intervencao operacao",
    "surgeon": "operatingsurgeon attendingsurgeon surgeons praticien medecin arzt operateurin hoofdoperateur "
    "cirujano cirujana medico chirurgo operatore cirurgiao",
    "room": "ot otno otnumber otroom otname orname ornum rm oproom operatingrm procedureroom theatrenumber "
    "theaterno theaternumber theatreid theatrecode orid salle salledoperation salleoperatoire sallebloc raum "
    "operationssaal ok operatiekamer kamer zaal quirofano sala salaoperatoria saladeoperaciones "
    "saladecirurgia saladeoperacoes salacirurgica",
    "hospital": "hospitalname hospitalsite hospitalcode facility facilityname campus hopital etablissement "
    "krankenhaus standort ziekenhuis ospedale presidio",
    "date": "sessiondate theatredate servicedate dateofservice datechirurgie dateintervention "
    "datedintervention dateoperation opdatum optag operationsdatum operatiedatum okdatum fecha fechacirugia "
    "fechadecirugia fechaintervencion data dataintervento datacirurgia datadacirurgia",
    "booked": "dureeprevue dureeestimee dureeplanifiee geplantedauer plandauer solldauer geplandeduur "
    "geplandeoperatieduur verwachteduur duracionprevista duracionestimada duracionprogramada durataprevista "
    "duratastimata duracaoprevista duracaoestimada",
    "minutes": "duree dureereelle dauer istdauer opdauer duur operatieduur werkelijkeduur duracion "
    "duracionreal durata durataeffettiva duracao duracaoreal minuten minutos minuti",
    "mean": "moyenne dureemoyenne mittelwert mittel durchschnitt mittleredauer gemiddelde gemiddeldeduur "
    "media promedio duracionmedia duratamedia duracaomedia",
    "sd": "ecarttype standardabweichung stdabw stabw standaardafwijking standaarddeviatie desviacion "
    "desviacionestandar desviaciontipica deviazionestandard devstd desviopadrao",
    "median": "mediane mediaan mediana",
    "appointment": "heureprevue heure rendezvous rdv geplanterbeginn planbeginn uhrzeit termin geplandestart "
    "geplandetijd tijd horaprevista horaprogramada hora oraprevista orario horario",
    "actual_start": "entreesalle entreeensalle heureentree debutreel saaleintritt einschleusung istbeginn "
    "werkelijkestart horaentrada horadeentrada entrada inicioreal ingressosala ingressoinsala oraingresso",
    "actual_end": "sortiesalle sortiedesalle heuresortie finreelle saalaustritt ausschleusung istende "
    "werkelijkeinde horasalida horadesalida salida finreal uscitasala orauscita horasaida horadesaida saida",
    "status": "caseschedulestatus schedulestatus schedulingstatus schedstatus bookingstatus apptstatus "
    "appointmentstatus surgerystatus procedurestatus operationstatus opstatus orstatus theatrestatus "
    "liststatus casestate statusname statusdescription statut etat zustand estado stato situacao",
    "cancelled": "iscancelled iscanceled cancel cancelledflag canceledflag cancelflag cancelledyn canceledyn "
    "cancelyn cancelind casecancelled casecanceled wascancelled cancellation annule annulee abgesagt "
    "storniert geannuleerd cancelado cancelada anulado annullato",
    "specialty": "specialite fachabteilung fachrichtung specialisme especialidad specialita especialidade",
    "needs": "materiel equipement gerate ausrustung apparatuur equipo attrezzatura equipamento",
    "turnover": "wechselzeit wisseltijd tempsderotation",
    "start": "debut heuredebut beginn von starttijd inicio horainicio inizio orainizio",
    "end": "fin heurefin ende bis einde eindtijd horafin fine orafine fim horafim",
}


def _each(*parts: str) -> str:
    """Every name made of one word from each part, where `-` is no word."""
    return " ".join("".join(words).replace("-", "") for words in product(*map(str.split, parts))) + " "


_PLANNED = "sched sch scheduled planned booked est estimated expected proj projected"
_AWAY = "unavailable unavailability notavailable unavail away holiday suspended suspension"
_STAMP = "- time datetime dttm dtm"  # as databases end the name of a time
ADDED = {
    "case_id": _each("orcase surgcase surgicalcase theatrecase booking orlog", "id no nbr num number ref")
    + "casenbr lognumber logno surgeryno surgerynumber operationno operationnumber opno",
    "procedure": _each("sched scheduled planned intended booked main principal", "procedure operation proc")
    + "procedures procname procdesc proceduredesc primaryproc primaryprocedurename operationdescription "
    "surgicalprocedure",
    "surgeon": "consultantname consultantsurgeon listconsultant operatingconsultant responsibleconsultant "
    "mainsurgeon surgeon1 primarysurgeonname primaryphysician primaryprovider attending",
    "room": "schedroom scheduledroom schedor scheduledor operatingroomname theatreroom theatredescription",
    "date": "dos surgdate dateofoperation dateofop dateofprocedure procdate ordate surgicaldate",
    "specialty": "surgicalservice caseservice primaryservice servicename specialtyname specialityname "
    "mainspecialty treatmentfunction",
    "booked": _each(_PLANNED, "- case op surgery", "duration dur length mins minutes")
    + _each("est estimated expected allocated allotted", "- case op operating surgery theatre", "time")
    + "schedtime plannedtime timeallocated timeallotted timerequired timeneeded slotlength slotduration",
    "appointment": _each(_PLANNED, "start casestart inroom", _STAMP),
    "session_start": _each("planned scheduled sched", "session list", "start starttime") + "liststarttime",
    "session_end": _each("planned scheduled sched", "session list", "end endtime finish")
    + "listendtime listfinish sessionfinishtime",
    "turnover": _each("cleaning clean cleanup cleandown teardown", "time duration mins minutes")
    + "cleaning cleanup roomturnover turnoverduration changeovertime roomcleaningtime",
    "minutes": _each("actual case room inroom theatre or", "mins minutes duration")
    + "mins durationmins actuallength caselength actualcaselength actualcaseduration minutesinroom",
    "actual_start": _each(
        "- time patient pt",
        "intotheatre intheatre intotheater entertheatre enteredtheatre inor intoor inroom",
        _STAMP,
    )
    + _each("theatrein orin wheelin wheeledin wheelsin actualstart actualin", _STAMP),
    "actual_end": _each(
        "- time patient pt",
        "outoftheatre outtheatre outoftheater lefttheatre leavetheatre exittheatre "
        "outofor outor outofroom outroom",
        _STAMP,
    )
    + _each("theatreout orout wheelout wheeledout wheelsout actualend actualstop actualout", _STAMP),
    "status": "outcome caseoutcome operationoutcome theatreoutcome bookingoutcome attendance "
    "attendancestatus logstatus",
    "listed": _each("- date", "referral referred listing dta decisiontoadmit addedtolist onlist", "- date")
    + "listeddate listedon dateadded addeddate dateofreferral dateoflisting waitingsince clockstart "
    "clockstartdate rttstartdate",
    "target_days": "targetwait targetwaitdays targetweeks targetwaitweeks waittarget maxwait maxwaitdays",
    "unavailable_from": _each(_AWAY, "from start startdate fromdate begin"),
    "unavailable_to": _each(_AWAY, "to until till end enddate todate"),
    "nights": _each("- expected planned", "los lengthofstay bednights nightsinbed", "- days nights")
    + "expectednights plannednights inpatientnights numberofnights",
}
# Any of these, if it is filled, says that a patient is no longer waiting. A list may have several.
REMOVALS = (
    _each("- date dateof is", "removed removal withdrawn withdrawal", "- date on flag reason")
    + "removedfromlist suspended treatedelsewhere deceased died dead dateofdeath deathdate datedied dod"
).split()
# And any of these may say so in words, beside the case's own status.
WAITING_STATUSES = (
    _each("waitinglist waitlist wl pathway rtt patient referral", "status") + "waitinglist"
).split()
# A plan writes these under our names, so in a list another name would leave two columns to fill in.
ADDED_IN_LOGS_ONLY = ("actual_start", "actual_end", "status")
LENGTH_OR_START = (
    "schedtime",
    "plannedtime",
)  # added names that mean the appointment if they hold clock times
SETUPS = "setup setuptime setupduration".split()

# Durations that may be split into a column of hours and one of minutes, and headers that then say only that.
SPLIT_COLUMNS = ("booked", "mean", "turnover", "minutes")
ANY_LENGTH = ("", *_each("- case op surgery procedure", "duration length").split(), "dauer", "duree")

# Headers whose meaning depends on their neighbours.
STARTS = (
    "starttime start debut heuredebut heurededebut heuredebutchirurgie beginn opbeginn startzeit begin "
    "begintijd starttijd inicio horainicio horadeinicio inizio orainizio"
).split()
ENDS = (
    "endtime end finishtime finish fin heurefin heuredefin heurefinchirurgie ende opende endzeit einde eind "
    "eindtijd horafin horadefin fine orafine fim horafim horadefim termino"
).split()
LENGTHS = "duration duree dauer opdauer duur duracion durata duracao".split()  # in English, never the booking
BOOKINGS = "scheduled planned estimated estimate".split()  # with a unit

ANAESTHETISTS = {
    f"{rank}{stem}{role}{ending}"
    for rank in ("", "lead", "consultant", "primary")
    for stem in ("anasth", "anaesth", "anesth", "anest")
    for role in ("etist", "esiologist", "esist", "esioloog", "esiologo")
    for ending in ("", "e", "a", "s", "es", "name", "sname")
}
REMARKS = (  # columns that a page sets apart, under the case
    "note notes comment comments remark remarks alert alerts allergy allergies commentaire remarque "
    "bemerkung opmerking observaciones observacoes"
).split()
PATIENTS = (
    "patient",
    "name",
    "surname",
    "nom",
    "pacient",
    "paziente",
    "phone",
    "tel",
)  # how their headers begin
PATIENT_NAMES = (
    "patient patientname patientsname ptname name fullname firstname forename givenname surname lastname "
    "familyname nom prenom paciente paziente"
).split()
PATIENT_NUMBERS = (
    "mrn nhsno nhsnumber hospitalno hospitalnumber patientno patientnumber dob dateofbirth".split()
)
WARDS = "ward admissionward admittingward admitto reportto checkin cometo location".split()  # where to come
SIDES = "side eye laterality cote seite zijde lado lato".split()
TIME_COLUMNS = ("appointment", "actual_start", "actual_end")

# What a plan's workbook has after the columns of its CSV: times on the clock, and cells to record the day in.
ON_SHEET = ("likely_from", "likely_to", "hold_to")
TO_FILL = ("actual_start", "actual_end", "status")

# What a saved list adds to the user's. These are worked out afresh whenever it is read again.
FIRST_RESULT_KEYS = (
    "position appointment_min method window_from_min window_to_min arrive hold_until_min expected_wait_min "
    "expected_early_min mean_min sd_min past_cases promised promised_min change_min planned_with"
).split()
# A list that was saved without either of these marks is older, and the names below are its user's own.
MARKS = ("wait_from_ready_min", "filled_with")
RESULT_KEYS = [
    *FIRST_RESULT_KEYS,
    *MARKS,
    *"miss_chance ring tell_ward is_emergency last_food last_drink drink_until".split(),
    *"fasted_from hold_until remembered".split(),
    *ON_SHEET,
    *"learned_turnover learned_turnover_sd learned_cancel_chance learned_overlap".split(),
]
