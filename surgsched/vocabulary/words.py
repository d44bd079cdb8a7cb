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
WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split()

# Statuses. A phrase may stand anywhere in the cell, and the first list that has one decides.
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
    "aborted deceased fta was-not-brought patient-declined patient-refused entered-in-error"
).split()
NOT_YET = (
    "not-started not-complete* not-finished not-yet incomplete pre-op* preop* consent* checklist".split()
)
DONE = (
    "done finished complete completed performed ended closed discharged operated out-of-room in-recovery "
    "in-pacu post-op termine* realise* effectue* abgeschlossen beendet erledigt durchgefuhrt voltooid "
    "uitgevoerd afgerond realizad* completad* finalizad* terminad* eseguit* completat* concluid*"
).split()
BEGUN = "running in-progress inprogress started in-room inroom in-theatre intheatre in-or en-cours".split()
WAITING = (
    "planned scheduled booked confirmed waiting pending ready add-on addon urgent active arrived admitted "
    "geplant prevu* planifie* programm* gepland programad* agendad*"
).split()
BREAKS = "break lunch lunchbreak pause".split()

# People and equipment. Joints stand between two names; the doubtful ones only before a title.
JOINTS, DOUBTFUL_JOINTS = "and with und mit et avec".split(), "en y e met con com".split()
TITLES = (
    "dr drs doctor prof professor aprof assoc associate adj pd priv doz med dra dott dottssa ssa pr docteur "
    "sir dame oa ca"
).split()
MEN, WOMEN = "mr herr dhr monsieur".split(), "mrs ms miss frau mw mevr mme madame".split()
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
PAGES, OF = "page pg seite pagina blad blz".split(), "of von sur de van di".split()
FOOTERS = (  # beginnings
    "printed print-date generated report-generated report-date report-run run-date run-by run-on "
    "end-of-report end-of-list confidential continued gedruckt imprime afgedrukt impreso stampato impresso"
).split()
HEADINGS = "am pm morning afternoon evening all-day matin apres-midi vormittag nachmittag".split()
LISTS = "list session cases".split()  # may follow one of those
