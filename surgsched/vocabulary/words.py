"""The words that cells may hold, in English, French, German, Dutch, Spanish, Italian and Portuguese.

All are in lower case. Unless a list says otherwise they have no accents, a hyphen stands for any gap between
two words, and a star for any ending.
"""

# Whole cells, as typed.
MISSING = {"", *"- -- – — ? na n/a n.a. nan nat null none tbd tbc tba".split()}
ERRORS = set(
    "#n/a #ref! #value! #div/0! #name? #num! #null! #spill! #calc! #error! #field! #blocked! #getting_data "
    "#nv #bezug! #wert! #zahl! #valeur! #nom? #nombre! #nul! #n/b #verw! #waarde! #naam? #deel/0! #getal! "
    "#n/d #¡ref! #¡valor! #¿nombre? #¡div/0! #¡num! #rif! #valore! #nome? #valor! #núm!".split()
)
TO_FOLLOW = {"tf", "t/f", "to follow", "add-on", "addon", "add on"}
YES = set(
    "yes y true t 1 -1 1.0 x ja j oui o si sí sì sim s wahr vrai waar verdadero vero verdadeiro ✓".split()
)
NO = set("no n false f 0 0.0 nein non nee nao não falsch faux onwaar falso".split())
UNITS = {
    "seconds": "s sec secs second seconds",
    "minutes": "m mn min mins minute minutes minuten minutos minuti '",
    "hours": "h hr hrs hour hours std stunden uur heures horas ore",
}
NO_UNIT = {"", *"- hh:mm h:mm text log logmin min2 min^2 min² unit units".split(), "log min"}
MONTHS = (  # beginnings, with their accents
    "jan jän ene gen|feb fév fev|mar mär mrz maa mrt|apr avr abr|may mai mei mag|jun juin giu|jul juil lug|"
    "aug aoû aou ago|sep set|oct okt ott out|nov|dec dez déc dic"
).split("|")
DATE_ORDERS = ("dmy", "mdy")
WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split()

# Statuses. A phrase may stand anywhere in the cell, and the first list that has one decides.
# Those of OpenEMR's and OpenMRS's appointments, of FHIR and of the NHS Data Dictionary are among them.
STILL_ON = (
    "not-cancel* non-cancel* un-cancel* uncancel* never-cancel* no-longer-cancel* not-been-cancel* "
    "not-to-be-cancel* no-cancel* reinstat* re-instat* cancelled-in-error canceled-in-error not-postponed "
    "not-rescheduled non-annul* pas-annul* nicht-abgesagt nicht-storn* niet-geannuleerd no-anulad* "
    "nao-cancel*"
).split()
REQUESTS = "cancel cancellation cancelation cancel-request cancellation-request cxl-request".split()
TURNED_DOWN = (
    "declined denied rejected refused withdrawn reversed revoked rescinded undone".split()
)  # after one
IN_DOUBT = (
    "cancel-request* cancellation-request* cancel-pending cancellation-pending pending-cancel* "
    "possible-cancel* request*-cancel* request*-to-cancel may-cancel* may-be-cancel* might-cancel* "
    "risk-of-cancel* if-cancel* cancellation-list cancellation-slot rescheduled-from rebooked-from "
    "moved-from previously-cancel* on-hold reschedule-request*"
).split()
CANCELLED = (
    "cancel* canc canx cxl* cx postpon* resched* deferred no-show* noshow* dna did-not-attend did-not-arrive "
    "failed-to-attend not-attended annul* reporte reportee deprogramm* abgesagt abgesetzt storn* verschoben "
    "ausgefallen entfallt geannuleerd afgezegd vervallen uitgesteld anulad* suspendid* aplazad* rinviat* "
    "adiad* desmarcad*"
).split()
ALSO_OFF = (  # these count in a status, but are too common in other columns to warn of
    "removed deleted void voided withdrawn rebooked moved not-performed not-done not-proceeding abandoned "
    "aborted deceased fta was-not-brought patient-declined patient-refused entered-in-error "
    "wnb did-not-show did-not-come did-not-wait failed-to-arrive could-not-attend unable-to-attend "
    "could-not-be-seen left-w-o-visit left-without-visit left-without-being-seen left-without-treatment "
    "left-before-surgery lwbs pt-declined pt-refused treated-elsewhere treated-privately admitted-elsewhere "
    "delisted de-listed"
).split()
# These count only as a clause of their own: `Unfit - chest infection`, but not `Warfarin discontinued`.
DIED = "died dead rip r-i-p deceased passed-away".split()
NOT_WAITING = (  # on a waiting list
    "removed withdrawn suspended on-hold paused inactive treated transferred went-private gone-private "
    "done-elsewhere operated-elsewhere no-longer not-ready-for-care not-ready-for-surgery not-waiting"
).split()
SESSION_IS_OFF = "closed shut holiday bankholiday publicholiday leave annualleave onleave fallow".split()
CUT_SHORT = "discontinued stopped".split()
OFF_AS_A_CLAUSE = [
    *DIED,
    *CUT_SHORT,
    *"no-bed no-beds no-itu-bed no-icu-bed no-hdu-bed no-ward-bed no-critical-care-bed unfit not-fit missed "
    "suspended declined refused revoked bumped stood-down off-list off-the-list no-longer-required "
    "no-longer-needed not-brought out-of-time ran-out-of-time no-theatre-time list-overran list-overrun "
    "off-waitlist off-waiting-list".split(),
]
BEFORE_A_CLAUSE = (
    "patient pt case surgery procedure operation op appointment medically clinically is was".split()
)
AFTER_A_CLAUSE = (
    "on-the-day on-day today available for-surgery for-anaesthetic appointment surgery from-list "
    "from-waiting-list from-the-waiting-list by-patient by-hospital"
).split()
RESOLVED = "now lifted resolved found previously still".split()  # put such a clause in doubt
OFF_CODES = "can dc d-c".split()  # only as the whole cell, or before another reason
OFF_WITH_A_QUERY = "? no show"  # OpenEMR's label, in which the mark is a code and no doubt

# When a case was cancelled. The first list that has a phrase decides. Some reasons arise only on the day.
IN_ADVANCE = (
    "in-advance advance-notice with-notice before-the-day before-day prior-to-day prior-to-the-day "
    "prior-to-dos before-dos day-before days-before week-before weeks-before day-prior days-prior "
    "previous-day not-on-the-day not-on-day not-same-day before-admission prior-to-admission "
    "entered-in-error void voided duplicate la-veille a-l-avance vortag vorab vooraf con-antelacion"
).split()
ON_THE_DAY = (
    "on-the-day on-day otd same-day sameday day-of-surgery day-of-operation day-of-procedure dos last-minute "
    "after-admission after-arrival no-show* noshow* dna fta wnb lwbs did-not-attend did-not-arrive "
    "did-not-show did-not-come did-not-wait failed-to-attend failed-to-arrive not-attended not-brought "
    "left-before-surgery left-without not-fasted not-starved has-eaten out-of-time list-overr* "
    "jour-meme jour-j am-op-tag op-de-dag mismo-dia stesso-giorno mesmo-dia"
).split()

# Why a case is off the list, which says whether its patient has to be told.
BY_THE_PATIENT = (
    "by-patient by-the-patient by-pt by-parent* per-patient per-pt on-behalf-of-the-patient patient-request* "
    "patient-s-request pt-request* patient-choice patient-s-choice patient-initiated self-cancel* "
    "self-discharg*"
).split()
PATIENT_ACTED = (  # unless the cell also names the hospital's side
    "patient-cancel* pt-cancel* patient-canc pt-canc patient-cxl* pt-cxl* patient-declined pt-declined "
    "patient-refused pt-refused patient-withdrew patient-left no-show* noshow* dna fta wnb lwbs "
    "did-not-attend did-not-arrive did-not-show did-not-come did-not-wait failed-to-attend failed-to-arrive "
    "not-attended not-brought could-not-attend unable-to-attend left-w-o-visit left-without "
    "left-before-surgery"
).split()
HOSPITAL_SIDE = (
    "by hospital surgeon consultant doctor anaesth* anesth* provider staff* interpreter rep clinical* unfit "
    "not-fit bed beds equipment kit overr* out-of-time theatre-time emergency insur* pre-op* preop* "
    "pre-assess* preassess* not-informed not-told not-aware unaware"
).split()
MOVED = (
    "resched* re-sched* postpon* rebook* re-book* moved deferred bumped reporte reportee verschoben "
    "uitgesteld aplazad* rinviat* adiad*"
).split()
NOT_YET = (
    "not-started not-complete* not-finished not-yet incomplete pre-op* preop* consent* checklist".split()
)
DONE = (
    "done finished complete completed performed ended closed discharged operated out-of-room in-recovery "
    "in-pacu post-op termine* realise* effectue* abgeschlossen beendet erledigt durchgefuhrt voltooid "
    "uitgevoerd afgerond realizad* completad* finalizad* terminad* eseguit* completat* concluid* "
    "fulfilled checked-out checkedout coding-done out-of-theatre out-of-or left-theatre"
).split()
TOOK_PLACE = "complete completed performed done operated attended fulfilled".split()
BEGUN = "running in-progress inprogress started in-room inroom in-theatre intheatre in-or en-cours".split()
WAITING = (
    "planned scheduled booked confirmed waiting pending ready add-on addon urgent active arrived admitted "
    "geplant prevu* planifie* programm* gepland programad* agendad* "
    "proposed requested waitlist* listed tci checked-in checkedin walk-in walkin in-exam-room on-ward "
    "on-the-ward in-holding sent-for attended reminder-done chart-pulled"
).split()
HERE = "arrived admitted checked-in checkedin in-exam-room on-ward on-the-ward in-holding sent-for".split()
BREAKS = "break lunch lunchbreak pause".split()

# People and equipment. Joints stand between two names; the doubtful ones only before a title.
JOINTS = "and with und mit et avec".split()
DOUBTFUL_JOINTS = "en y e met con com".split()
TITLES = (
    "dr drs doctor prof professor aprof assoc associate adj pd priv doz med dra dott dottssa ssa pr docteur "
    "sir dame oa ca"
).split()
MEN = "mr herr dhr monsieur".split()
WOMEN = "mrs ms miss frau mw mevr mme madame".split()
LETTERS = (  # after a name, in capitals
    "md do phd mbbs mbchb mb chb bs frcs frcsed frcsc fracs facs frca fanzca frcog facog mrcs dds dmd dpm "
    "bds msc mph mba crna pa pac np rn"
).split()
GENERATIONS = "jr sr jnr snr ii iii iv".split()
PARTICLES = "van von de der den di da del della dos du le la el al ten ter".split()
ROLES = "surgeon consultant provider physician anaesthetist anesthetist staff name team equipment".split()
NOBODY = (  # with the gaps closed up
    "tbd tbc tba tbn unknown unk unassigned unspecified unallocated unnamed undefined notassigned "
    "notspecified notknown notstated notrecorded notlisted notapplicable notavailable notrequired notneeded "
    "nonerequired tobeconfirmed tobedetermined tobeadvised tobeannounced tobeassigned tobedecided none nil "
    "null nobody pending placeholder generic default vacant locum pooled nn xx xxx unbekannt keine offen "
    "inconnu aucun adefinir onbekend geen nvt ntb desconocido ninguno sinasignar sconosciuto nessuno "
    "desconhecido nenhum"
).split()
NOBODY_UNLESS_TITLED = "no any na open other standard".split()
ANYONE = "all open".split()  # as the owner of a session

# Rooms. The words of one line mean the same room; those of different lines may not.
ROOMS = (
    "theatre theater thtr th ot operating-theatre operating-theater",
    "or operating-room op-room or-room",
    "room rm",
    "saal op-saal op operationssaal",
    "salle",
    "ok operatiekamer",
    "sala quirofano",
)
SITES = "site location building".split()  # headers that may name a hospital, or a side of the body

# Rows of a report that are not cases.
TOTALS = "totals total sum average summe gesamt ergebnis totaal totale somme итого 合计 合計 합계".split()
COUNTED = "cases case patients patient pts pt procedures operations items item records record rows".split()
PAGES = "page pg seite pagina blad blz".split()
OF = "of von sur de van di".split()
FOOTERS = (  # beginnings
    "printed print-date generated report-generated report-date report-run run-date run-by run-on "
    "end-of-report end-of-list confidential continued gedruckt imprime afgedrukt impreso stampato impresso"
).split()
HEADINGS = "am pm morning afternoon evening all-day matin apres-midi vormittag nachmittag".split()
LISTS = "list session cases".split()  # may follow one of those
